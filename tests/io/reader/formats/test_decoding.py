import pytest

from detour.core.errors import InputError
from detour.io.reader.formats.decoding import decode_page
from tests.io.reader.samples import read

NAMES = [
    ("cp1252", ["Brühlsche Terrasse", "Großer Garten"]),
    ("cp1252", ["Plaza de España", "Coopers’ Park"]),
    ("cp1252", ["Café Größe"]),
    ("cp1252", ["Peña", "Montjuïc"]),
    ("cp1253", ["Ακρόπολη", "Παρθενώνας"]),
    ("cp1250", ["Pražský hrad", "Karlův most", "Petřín"]),
    ("cp1251", ["Красная площадь", "Кремль"]),
    ("cp1254", ["Topkapı Sarayı", "Kapalıçarşı"]),
    ("cp950", ["龍山寺", "中正紀念堂", "士林官邸"]),
    ("gb18030", ["故宫博物院", "天坛", "颐和园"]),
    ("cp932", ["東京タワー", "浅草寺"]),
    ("cp949", ["경복궁", "남산서울타워", "국립중앙박물관", "북촌 한옥마을"]),
    ("mac_roman", ["Brühlsche Terrasse", "Großer Garten", "Château"]),
    ("cp850", ["Brühlsche Terrasse", "Großer Garten"]),
]


def saved(names, encoding):
    return "".join(["name,lat,lon\n", *(f"{name},1.5,2.5\n" for name in names)]).encode(encoding)


@pytest.mark.parametrize(("encoding", "names"), NAMES)
def test_a_legacy_code_page_is_guessed_and_the_guess_is_announced(path, encoding, names):
    table = read(path, saved(names, encoding))
    assert table.rows["name"].tolist() == names
    assert "set encoding under [part]" in table.warnings[0]


def test_a_chosen_encoding_is_used_without_a_warning(path):
    table = read(path, saved(["Łódź"], "iso8859_2"), encoding="iso8859_2")
    assert (table.rows["name"].tolist(), table.warnings) == (["Łódź"], [])


def test_a_wrongly_chosen_encoding_is_named(path):
    with pytest.raises(InputError, match="is not utf-8 text; correct or remove the setting"):
        read(path, saved(["Café"], "cp1252"), encoding="utf-8")


def test_a_stray_byte_does_not_garble_the_utf8_around_it(path):
    table = read(path, saved(["São João"], "utf-8") + b"Caf\xe9,1.5,2.5\n")
    assert table.rows["name"].tolist() == ["São João", "Café"]


def test_a_page_is_decoded_by_its_header_then_by_its_meta_tag():
    assert decode_page("Łódź".encode("iso8859_2"), "ISO-8859-2") == "Łódź"
    assert decode_page("<meta charset=big5>寺".encode("big5"), None).endswith("寺")
    assert decode_page("Café".encode(), "ISO-8859-1") == "Café"
