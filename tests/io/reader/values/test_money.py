import json

import pytest

from detour.io.reader.table import Field, describe_reading
from detour.io.reader.values.money import read_unit, unknown_unit
from tests.io.reader.samples import read

FIELDS = [Field("reward", kind="money")]


def rewards(path, header, *cells):
    table = read(path, f"id;{header}\n" + "".join(f"a;{cell}\n" for cell in cells), FIELDS)
    return table.rows["reward"].tolist(), table.warnings


@pytest.mark.parametrize(
    ("header", "cell", "value"),
    [
        ("reward", "12,-", 12),
        ("reward", "Fr. 12.–", 12),
        ("reward", "12,50 zł", 12.5),
        ("reward", "1 200 kr.", 1200),
        ("reward", "R$ 1.200,50", 1200.5),
        ("reward", "25 euros", 25),
        ("reward", "£1.5k", 1500),
        ("reward", "1.2万円", 12000),
        ("reward", "€20 per photo", 20),
        ("Reward (cents)", "1250", 12.5),
        ("Reward (€)", "50c", 0.5),
        ("Reward (k€)", "1.5", 1500),
        ("Reward (1000 €)", "1.5", 1500),
        ("Reward (€0-1,000)", "15", 15),
        ("Reward (max €1000)", "15", 15),
        ("Reward (€ w/ VAT)", "15", 15),
        ("Auszahlung (ct) / Reward", "1500", 15),
    ],
)
def test_an_amount_is_converted_by_its_unit(path, header, cell, value):
    assert rewards(path, header, cell) == ([value], [])


@pytest.mark.parametrize(
    "cell", ["€20/h", "20 per person", "20 p.p.", "10%", "10-20", "2 x 15", "20 km", "5m"]
)
def test_an_amount_that_is_no_whole_sum_skips_its_row(path, cell):
    values, (warning,) = rewards(path, "reward", "1", cell)
    assert values == [1] and repr(cell) in warning


@pytest.mark.parametrize(
    ("cells", "value", "is_questioned"),
    [
        (["1.500", "12,5"], 1500, False),
        (["1.500", "0.25"], 1.5, False),
        (["€1,500", "€2,000,000"], 1500, False),
        (["1.500", "800"], 1500, True),
        (["NT$1,500"], 1500, True),
        (["1.500"], 1.5, True),
    ],
)
def test_a_doubtful_separator_is_settled_by_its_column_or_questioned(
    path, cells, value, is_questioned
):
    values, warnings = rewards(path, "reward", *cells)
    assert (values[0], bool(warnings)) == (value, is_questioned)


def test_an_unknown_unit_is_questioned(path):
    assert "'dozens' is no known unit" in rewards(path, "Reward (dozens)", "2")[1][0]


@pytest.mark.parametrize(
    ("header", "per"),
    [
        ("Payout / Auszahlung", ""),
        ("Payout/Utbetaling", ""),
        ("Pay / Løn", ""),
        ("Fee (EUR) / Díjazás (EUR)", ""),
        ("Fee EUR/Díjazás EUR", ""),
        ("Reward / Αμοιβή / 謝礼", ""),
        ("Fee / photo", ""),
        ("EUR / h", "hour"),
        ("pay per km", "km"),
        ("Pay / hour", "hour"),
        ("Pay / Stundenlohn", "hour"),
        ("Payout / Auszahlung / Std.", "hour"),
        ("Cost / Kosten / 100 km", "100 km"),
        ("Price / Prix par personne", "personne"),
        ("Price / person", "person"),
        ("Lohn / Monat", "monat"),
        ("Price/kg", "kg"),
        ("報酬/人", "人"),
        ("Pay EUR/fortnight", "fortnight"),
        ("Pay (EUR / fortnight)", "fortnight"),
    ],
)
def test_a_slash_makes_a_rate_only_before_a_unit(header, per):
    assert read_unit(header).per == per


def test_an_unknown_word_after_a_slash_is_questioned(path):
    assert rewards(path, "Auszahlung / Reward", "2") == ([2], [])
    assert unknown_unit("Pay / fortnight") == "fortnight"
    assert unknown_unit("Payout / Auszahlung") is None


def test_a_number_that_is_stored_as_one_is_never_in_doubt(path):
    table = read(path, json.dumps([{"reward": 1.125, "note": "51,05"}, {"reward": 800}]), FIELDS)
    assert (table.rows["reward"].tolist(), table.warnings) == ([1.125, 800], [])


def test_the_report_names_each_column_with_its_unit_and_the_unused(path):
    table = read(path, "Note,Reward (euro cents)\nsoon,1250\n", FIELDS)
    assert describe_reading(table.reading, table.unnamed_unused) == (
        "Read 1 row of table: reward from 'Reward (euro cents)' (EUR cents, converted). "
        "Not used: 'Note'."
    )


def test_a_currency_that_only_some_cells_name_is_the_column_s(path):
    rate = [Field("rate", kind="money", per="km")]
    table = read(path, "id;Rate (per km)\na;0,30 €\nb;0,25\n", rate)
    assert table.reading["used"][0]["unit"] == "EUR per km"


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        ("Plan C fee", None),
        ("Reward plan K", None),
        ("Fee (p)", 0.01),
        ("Fee in c", 0.01),
        ("Cost p/mile", 0.01),
        ("Budget k€", 1000),
    ],
)
def test_a_lone_letter_is_a_scale_only_where_a_unit_stands(header, scale):
    assert read_unit(header).scale == scale
