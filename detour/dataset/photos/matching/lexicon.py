"""Words that are in many attractions' names, and so name none by themselves.

The lists need not be complete: an unlisted common word still has to prove local to an attraction.
"""

from detour.core.text import fold

# A line is one kind of place, so that "Carola Bridge" also answers to "carolabrücke". A paragraph
# is a family of kinds that people mix up.
_BUILDINGS = """
church kirche église iglesia igreja chiesa kerk kyrka kirke kirkko kostel kościół 教堂 教会 教會
cathedral dom kathedrale cathédrale primatiale catedral cattedrale duomo katedra 大聖堂 大教堂
basilica basilika basilique
chapel kapelle chapelle capilla capela cappella
abbey monastery convent kloster abbaye monastère couvent monasterio convento mosteiro abbazia
temple tempel templo tempio wat 寺 廟 庙 宮 宫
shrine jinja jingu taisha 神社 神宮 神宫 大社
mosque moschee mosquée mezquita camii
synagogue synagoge sinagoga

museum musée museo museu muzeum museet 博物館 博物馆 博物院 美術館 美术馆 藝術館 艺术馆
gallery galerie galería galleria
institute institut instituto academy akademie académie
castle palace schloss schlos burg palais palast château castillo castelo castello palacio palazzo 城
fort fortress festung forteresse fortaleza citadel

bridge brücke pont passerelle puente ponte brug bro most 橋 桥 大橋 大桥

square platz place plaza praça piazza plein torg náměstí 廣場 广场 広場
market markt marché halles mercado mercato 市場 市场 夜市

theatre theater théâtre teatro amphithéâtre amphitheater 劇場 剧场 劇院 剧院
opera oper opéra operahouse opernhaus
cinema kino

station bahnhof gare estación estação stazione metro 車站 车站 捷運站 駅 站
centralstation mainstation hauptbahnhof hbf garecentrale

townhall cityhall rathaus mairie hôteldeville ayuntamiento stadhuis 市政府 市役所

library bibliothek bibliothèque biblioteca 圖書館 图书馆 図書館
university universität université universidad college 大學 大学

stadium stadion stade estadio arena

aquarium aquário acquario 水族館 水族馆

restaurant café bar brasserie
"""

# Any attraction may have one of these as a part of it.
_FEATURES = """
tower turm tour torre toren 塔 タワー 大樓 大楼
gate tor porte puerta porta poort 門 门
house haus maison casa huis villa hôtel
hall halle saal building 堂 館 馆 ビル
monument memorial denkmal monumento statue 紀念堂 纪念堂 紀念館 纪念馆 記念館
fountain brunnen fontaine fuente fontana
wall mural mauer mur fresque muro
courtyard hof cour patio passage
terrace terrasse terraza esplanade
viewpoint miradouro mirador belvédère
centre center zentrum centro 中心 センター
factory fabrik usine 工廠 工厂 工場
"""

# These are too large for their photos to crowd at one point.
_OPEN_SPACES = """
park parc parque parco 公園 公园 園區 园区
garden garten jardin jardim giardino giardini tuin 庭園 庭园 花園 花园
zoo tiergarten tierpark zoológico 動物園 动物园
cemetery friedhof cimetière cementerio

street road avenue strasse strase allee rue boulevard montée calle avenida rua via straat 街 路 通り
trail 步道

hill mount mt mountain berg colline mont monte 山

lake see lac lago 湖
river fluss rivière rio 河 川
bank ufer quai berge
beach strand plage playa praia
island insel île isla ilha isola
harbour harbor hafen port bay
pier wharf jetée 碼頭 码头

district quarter neighbourhood neighborhood quartier viertel barrio bairro 區 区
"""

_ORDINARY = """
old new great grand grande big little small high upper lower north south east west central main
national royal imperial state public municipal international modern contemporary ancient historic
historical history natural science art arts fine botanical botanic night catholic holy our lady
town city urban panoramic view black white red green blue golden water boat trip food
alt alte alter altes neu neue neuer neues gross grosse grosser grosses gros grose groser groses
klein kleine kleiner haupt stadt altstadt katholische evangelische botanischer historisches
königliche staatliche kunst deutsches
vieux vieille nouveau nouvelle petit petite beaux histoire antique nationale internationale notre
dame ville cité urbain contemporain moderne
nacional real viejo nuevo velho novo nuestra nossa señora senhora arte nazionale vecchio
国立 國立 市立 縣立 県立 都立 府立 私立 觀光 观光 文化 歷史 历史 歴史 國家 国家 市
america australia britain british canada china deutschland england españa europe france german
germany italia italy japan korea portugal spain taiwan 中国 中國 台灣 臺灣 台湾 日本
"""

# Beside a name, these say how it was seen. They do not make it another place's.
_VIEWS = """
view views viewed seen viewpoint overlook lookout vista panorama skyline detail closeup reflection
sunset sunrise dusk dawn twilight morning evening night fog mist snow spring summer autumn winter
from by near with over under behind above below across through towards to for as is during after
vue depuis nuit soir sur avec vers blick nacht abend mit bei vom auf desde noche atardecer con dal
夜景 夕日 夕陽 日落 日出 遠景 全景
"""

# Inside a longer tag, the words of a line stand for each other: "pragerstr", "theatreromain".
_VARIANTS = """
square place platz plaza piazza sq pl
street strasse strase str
road rd
avenue ave av
boulevard blvd bd
station bahnhof stn bhf
building bldg
centre center ctr
garden gardens gdn gdns
fort ft
university universität université uni univ
national nationale nacional nazionale natl
ancient antique antico antiguo roman romain romano römisches
old alt alte alter altes vieux vieille viejo vecchio velho
new neu neue neuer neues nouveau nouvelle nuevo nuovo novo
botanic botanical botanique botanischer botánico
modern moderne moderno moderna
contemporary contemporain contemporáneo
"""

_SAINT = "saint st sainte ste sankt san santa santo são"

_STOP_WORDS = """
the of and at in on a an s de du des d la le les l et en au aux à der die das den dem am an im zu
zum zur von und el los las del y da do dos e di della dei degli delle il lo van het の
"""


def _fold_all(text: str) -> list[str]:
    return list(dict.fromkeys(map(fold, text.split())))


_KINDS = [_fold_all(line) for line in (_BUILDINGS + _FEATURES + _OPEN_SPACES).splitlines() if line]

SYNONYMS = {word: line for line in [*_KINDS, _fold_all(_SAINT)] for word in line}
VARIANTS = {word: line for line in map(_fold_all, _VARIANTS.splitlines()) for word in line}
SAINT = frozenset(_fold_all(_SAINT))
FAMILIES = [
    frozenset(_fold_all(family)) for family in f"{_BUILDINGS}\n{_OPEN_SPACES}".split("\n\n")
]
KINDS = frozenset(word for line in _KINDS for word in line)
BUILDINGS = frozenset(_fold_all(_BUILDINGS))
OPEN_SPACES = frozenset(_fold_all(_OPEN_SPACES))
STANDING_PLACES = frozenset(SYNONYMS["bridge"] + SYNONYMS["square"])
VIEW_WORDS = frozenset(_fold_all(_VIEWS))
ORDINARY = frozenset(_fold_all(f"{_ORDINARY} {_SAINT}"))
COMMON = KINDS | ORDINARY
STOP_WORDS = frozenset(_fold_all(_STOP_WORDS))
