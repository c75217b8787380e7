import pytest

from detour.core.errors import InputError
from detour.io.reader.table import read_table
from tests.io.reader.samples import FIELDS, ROWS, delimited, read, rows_of


def test_a_mapping_names_the_columns_that_have_unusual_names(path):
    content = delimited(header=["Sehenswert", "id", "hoch", "rechts"])
    with pytest.raises(InputError, match=r"no column for name among 'Sehenswert'.*columns\.name"):
        read(path, content)
    assert (
        rows_of(read(path, columns={"name": "sehenswert", "lat": "hoch", "lon": "rechts"})) == ROWS
    )


def test_a_mend_names_no_setting_where_the_user_has_none(path):
    path.write_text("id,city\n1,Lisbon\n")
    with pytest.raises(InputError, match=r"put name in the header\.$"):
        read_table(path, FIELDS)


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"name": "nom"}, "has no column 'nom'"), ({"nmae": "name"}, "columns.nmae is not a field")],
)
def test_a_wrong_mapping_is_named(path, columns, message):
    with pytest.raises(InputError, match=message):
        read(path, delimited(), columns=columns)


def test_a_latitude_without_a_longitude_is_an_error(path):
    with pytest.raises(InputError, match="no column for lon"):
        read(path, "name,lat,east\nGate,1.5,2.5\n")


def test_a_column_chosen_by_a_hint_is_announced(path):
    table = read(path, "StreetName,ParkName\nMain,Oak\nMain,Elm\n")
    assert table.rows["name"].tolist() == ["Oak", "Elm"]
    assert "took name from the column 'ParkName', not 'StreetName'" in table.warnings[0]


def test_a_sight_whose_name_could_head_a_column_is_not_a_header(path):
    names = read(path, "Big Ben\nMonument\nTower Bridge\n").rows["name"]
    assert names.tolist() == ["Big Ben", "Monument", "Tower Bridge"]
