"""How a person says that they travel."""

import re

from detour.core.text import fold, words

TRANSIT = "transit"
_WORDS = {
    "car": "car cars auto van drive drives driving driver truck taxi motorbike motorcycle moped "
    "scooter pkw kfz wagen firmenwagen dienstwagen transporter motorrad roller voiture moto coche "
    "carro furgoneta macchina bil samochód машина авто 車 车 自動車 汽車 汽车 開車 开车 "
    "機車 자동차",
    "bicycle": "bicycle bike bikes biking cycle cycles cycling cyclist ebike pedelec cargobike "
    "escooter fahrrad rad lastenrad vélo bici bicicleta bicicletta fiets bakfiets cykel sykkel "
    "rower kolo велосипед 自転車 自行車 自行车 腳踏車 單車 单车 자전거",
    "foot": "foot walk walks walking walker pedestrian fuß fuss zufuß fußgänger laufen pied marche "
    "pie andando caminando piedi pé voet lopen lopend fots gång pieszo pěšky пешком 徒歩 步行 走路 "
    "도보",
    TRANSIT: "transit public bus tram train metro subway tube öpnv öffis öffentliche bahn "
    "straßenbahn commun público pubblici ov 電車 公交 捷運 地铁 대중교통",
}
_MODE_OF = {fold(word): mode for mode, known in _WORDS.items() for word in known.split()}
_NEGATED = re.compile(r"(?i)\b(?:no|not|without|kein\w*|ohne|sans|sin|senza|sem|geen)[ -]+\w+")


def parse_transport(text: str) -> list[str]:
    """Return each mode that a cell names, in order: car, bicycle, foot or `TRANSIT`."""
    text = re.sub(r"(?i)\b(e|motor)[- ](?=scooter|bike|cycle)", r"\1", _NEGATED.sub("", text[:100]))
    return list(dict.fromkeys(filter(None, (_MODE_OF.get(fold(word)) for word in words(text)))))
