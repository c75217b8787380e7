"""No guess changes a plan: columns that mean something else, and readings that were saved."""

import tomllib

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detour.core.errors import InputError
from detour.instances.sheets.options import ReadingOptions
from detour.instances.sheets.tables import save_reading
from tests.instances.towns import WORKERS, read_files
from tests.instances.typed import ANN, JOB

pytestmark = pytest.mark.slow

JOBS = pd.DataFrame(
    {"request_id": ["a", "b"], "attraction": ["a0", "a1"], "reward": [25, 30]}
).assign(opens=["09:00", "10:00"], closes=["12:00", "13:00"])
STAFF = pd.DataFrame({"worker_id": ["Ann", "Bob"], "source": "a2"}).assign(
    departs=["09:00", "09:30"], deadline=["15:00", "16:00"]
)
ON_THE_FOURTH = "source,date,departs,deadline\na0,2026-05-04,09:00,17:00\n"
FIELD_WORDS = {
    "en": "date time start end due duration length required light skills driver rate hours shift",
    "de": "Datum Beginn Ende Frist Dauer erforderlich Licht Fahrer Preis Zeitraum verfügbar",
    "fr": "date heure début fin durée obligatoire lumière photographe tarif horaire lieu",
    "es": "fecha hora inicio fin duración obligatorio conductor precio horario lugar",
    "zh": "日期 時間 開始 結束 時長 必須 司機 價格 時段 地點",
}
CELLS = [
    ["1988-03-14", "2026-05-04"],
    ["2026-04-02 14:30", "2026-04-11 08:00"],
    ["11:00-11:30", "10:00-10:15"],
    ["10:30", "11:00"],
    ["35", "91"],
    ["48 h", "20 min"],
    ["yes", "no"],
    ["Ann", "Bob"],
    ["daylight", "night"],
    ["0.30 €/km", "0.25 €/km"],
    ["Amber Tower", "Old Mill"],
]


def rules(read):
    keys = ("request_id", "attraction_id", "reward", "windows", "service_s", "posted_s")
    keys += ("required", "skills", "assigned_to", "worker_id", "source", "destination")
    keys += ("departs_s", "deadline_s", "cost_per_km")
    return [[row.get(key) for key in keys] for row in [*read.requests, *read.workers]]


@st.composite
def other_headers(draw):
    """A field's own word, beside one that makes it another thing's: "Birth date", "Videodauer"."""
    word = draw(st.sampled_from(" ".join(FIELD_WORDS.values()).split()))
    other = draw(
        st.sampled_from(["birth", "video", "Vertrag", "facture", "seguro", "not", "nicht", "合同"])
        | st.text("qxzjw", min_size=4, max_size=8)
    )
    return draw(st.sampled_from(["{1} {0}", "{0} {1}", "{1}_{0}", "{0} de {1}"])).format(
        word, other
    )


@settings(max_examples=30)
@given(
    extras=st.lists(st.tuples(st.booleans(), other_headers(), st.sampled_from(CELLS)), min_size=4),
    day=st.sampled_from([{}, {"date": "2026-05-04"}]),
)
def test_columns_that_mean_nothing_to_a_plan_change_nothing(typed, extras, day):
    tables = [JOBS.assign(**day), STAFF.assign(**day)]
    plain = rules(typed(*tables))
    for is_staff, header, cells in extras:
        tables[is_staff].insert(0, header, cells, allow_duplicates=True)
    assert rules(typed(*tables)) == plain


@pytest.mark.parametrize(
    ("is_staff", "header", "cells"),
    [
        (False, "Delivery date", ["2026-04-02", "2026-04-11"]),
        (False, "Start date", ["2026-04-02", "2026-04-02"]),
        (False, "Submitted", ["2026-04-02 14:30", "2026-04-11 08:00"]),
        (False, "Duration (video)", [35, 91]),
        (False, "Due date", ["2026-04-02", "2026-04-11"]),
        (False, "GPS", ["48.3, 11.9", "48.4, 11.8"]),
        (True, "Service date", ["2019-03-01", "2023-09-15"]),
        (False, "Budget (USD)", ["$500", "£300"]),
        (False, "Length (m)", [35, 91]),
        (False, "Dauer (Std.)", [48, 24]),
        (False, "Ticket required", ["yes", "no"]),
        (False, "Light", ["yes", "no"]),
        (False, "Lighting", ["daylight", "flash"]),
        (False, "Agent", ["Ann", "Carl"]),
        (False, "Time window", ["10:00-10:30", "11:00-11:30"]),
        (False, "Länge", [102.5, 50]),
        (True, "Start date", ["2019-03-01", "2023-09-15"]),
        (True, "Available until", ["2026-05-31", "2026-05-31"]),
        (True, "Rate", [25, 20]),
        (True, "Equipment", ["Canon", "Nikon"]),
    ],
)
@pytest.mark.parametrize("day", [{}, {"date": "2026-05-04"}], ids=["clock", "dated"])
def test_a_name_that_could_be_a_field_is_withdrawn_if_nothing_bears_it_out(
    typed, day, is_staff, header, cells
):
    tables = [JOBS.assign(**day), STAFF]
    plain = rules(typed(*tables))
    tables[is_staff] = tables[is_staff].assign(**{header: cells})
    read = typed(*tables)
    assert rules(read) == plain and f"no plan heeds {header!r}" in read.said


@pytest.mark.parametrize(
    ("header", "cells", "column"),
    [
        ("Request date,Shoot date", "2026-04-02,2026-05-04", "Shoot date"),
        ("Datum,Termin", "2026-04-02,2026-05-04", "Termin"),
        ("Order date,Delivery date", "2026-04-02,2026-05-04", "Delivery date"),
        ("Shoot date,Request date", "2026-05-11,2026-05-04", "Shoot date"),
    ],
)
def test_of_two_dates_the_plainer_wins_or_else_the_one_that_meets_the_shifts(
    typed, header, cells, column
):
    read = typed(f"attraction,reward,{header}\na0,5,{cells}\n", ON_THE_FOURTH)
    assert read.sheets[0].columns["date"] == column


@pytest.mark.parametrize(
    "header", ["Out of service", "Nicht verfügbar", "No disponible", "Hors service", "不可用時段"]
)
def test_a_header_that_negates_is_not_its_opposite(typed, header):
    with pytest.raises(InputError, match="no column for departs"):
        typed(JOB, f"source,{header}\na0,10:00-14:00\n")
    assert typed(f"attraction,reward,{header}\na0,5,10:00-14:00\n").windows == [[(9, 17)]]


def test_a_needed_field_is_the_one_column_that_fits_and_never_one_of_two(typed):
    read = typed(JOB, "source,Tööaeg\na0,10:00-14:00\n")
    assert read.shifts == [(10, 14)] and "took shift from the column 'Tööaeg'" in read.said
    with pytest.raises(InputError, match=r"shift may be 'Tööaeg' or 'Lõuna'.*--column"):
        typed(JOB, "source,Tööaeg,Lõuna\na0,10:00-14:00,12:00-12:30\n")
    with pytest.raises(InputError, match=r"reward may be 'Tasu' or 'Pilet'.*--column"):
        typed("attraction,Tasu,Pilet\na0,€5,€9\n")
    with pytest.raises(InputError, match="reward may be 'Garment price' or 'Tasu'"):
        typed("attraction,Garment price,Tasu\na0,90,€5\n")
    assert typed("attraction,Ticket price,Agreed fee\na0,9,25\n").request["reward"] == 25


@pytest.mark.parametrize(
    "header", ["Kundenpreis,Honorar", "Price,Photographer fee", "Prix client,Rémunération"]
)
def test_what_the_worker_is_paid_outranks_a_price(typed, header):
    assert typed(f"attraction,{header}\na0,80,25\n").request["reward"] == 25


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Disponible", "oui non"),
        ("Out of service", "no yes"),
        ("Active", "1 0"),
        ("Status", "aktiv krank"),
    ],
)
def test_a_worker_who_is_marked_as_absent_is_not_planned(typed, header, cells):
    read = typed(JOBS, STAFF.assign(**{header: cells.split()}))
    assert [row["worker_id"] for row in read.workers] == ["Ann"]
    assert f"left out 1 worker whose {header!r} is" in read.said


def test_a_yes_or_no_that_may_say_who_is_away_is_pointed_out_last(typed):
    read = typed(JOBS, STAFF.assign(Puhkusel=["no", "yes"]))
    assert len(read.workers) == 2 and "if 'Puhkusel' says who is away" in read.warnings[-1]


def test_of_two_columns_of_names_the_first_names_the_workers(typed):
    staff = "Member since,Vabatahtlik,Linn,source,shift\n2019-03-01,Ann,Tartu,a0,9-17\n"
    assert typed(JOB, staff + "2020-01-01,Bob,Narva,a0,9-17\n").worker["worker_id"] == "Ann"


def test_the_only_two_columns_of_degrees_are_a_position_that_is_needed(typed):
    read = typed(JOB, "Laius,Pikkus,shift\n48.101,11.502,9-17\n")
    assert read.worker["source"] == (48.101, 11.502) and "took source_lat from" in read.said


def test_a_row_that_is_lost_names_the_column_that_was_inferred(typed):
    read = typed("attraction,reward,window,Dauer\na0,5,9-10,2 h\na1,5,9-12,2 h\na2,5,9-12,1 h\n")
    assert "service of 7200 s (from 'Dauer')" in read.warnings[0]


@pytest.mark.parametrize(
    ("cell", "columns", "per_km"),
    [("0.30 €", {}, 0.3), ("$1.609344", {}, 1), ("0.30", {"cost_per_km": "Mileage rate"}, 0.3)],
)
def test_mileage_is_by_the_km_in_euros_or_where_the_user_says_so(typed, cell, columns, per_km):
    read = typed(JOB, f"source,shift,Mileage rate\na0,9-17,{cell}\n", columns=columns)
    assert read.worker["cost_per_km"] == per_km


def test_each_kind_of_fault_has_one_line_and_a_heavy_loss_comes_last(town, tmp_path):
    rows = "".join(f"Nowhere {n},5,9-10\na0,-{n + 1},9-10\na0,5,19-20\n" for n in range(20))
    made = read_files(town, tmp_path, f"attraction,reward,window\n{rows}")
    places, rewards, _, shifts, last = made.manifest.warnings
    assert all("Likewise 19 more rows" in line for line in (places, rewards, shifts))
    assert last.startswith("40 of the 60 requests in requests.csv were left out")


def test_a_saved_reading_is_repeated_and_nothing_is_guessed_beside_it(typed, tmp_path):
    jobs = "Motiv;Honorar;Datum;Zeitfenster;Dauer (Min.)\na0;1,5;05/13/2026;10-11;5\n"
    staff = 'Name,Start,Hours,Mileage rate\nAnn,"48.1, 11.5",9-17,1.609344\n'
    first, path = typed(jobs, staff), tmp_path / "columns.toml"
    save_reading(first.sheets, first.timeline, ReadingOptions(save_columns=path))
    saved = tomllib.loads(path.read_text())["requests"]
    assert (saved["decimal"], saved["day_first"]) == (",", False)
    assert saved["columns"]["service_min"] == "Dauer (Min.)"
    assert rules(typed(jobs, staff, columns=path)) == rules(first)

    later = jobs.replace("\n", ";required\n", 1).replace("1,5;05/13", "1,250;06/07")
    read = typed(later.replace(";5\n", ";5;yes\n"), staff, columns=path)
    assert (read.request["reward"], read.request["required"]) == (1.25, None)
    assert str(read.timeline.clock.day) == "2026-06-07"
    with pytest.raises(InputError, match="has no column 'Honorar'"):
        typed(jobs.replace("Honorar", "Fee"), staff, columns=path)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('city = "Dresden"', "is not a file of saved columns"),
        ("a,b", "is not a file of saved columns"),
        ("[requests.columns]\nreward = 'reward'", r"has no \[workers\]"),
        ("[workers.columns]\nshfit = 'x'", "No field is called 'shfit'"),
        ("[workers]\ncolumns = 3", "workers.columns is wrong"),
    ],
)
def test_a_wrong_file_of_columns_is_refused(typed, tmp_path, text, said):
    (path := tmp_path / "columns.toml").write_text(text)
    with pytest.raises(InputError, match=said):
        typed(JOB, ANN, columns=path)


def test_the_commands_save_columns_and_take_them_but_overwrite_nothing_else(town, tmp_path, detour):
    jobs, staff, saved = (tmp_path / name for name in ("jobs.csv", "staff.csv", "columns.toml"))
    jobs.write_text("Sight,Net,Gross\na0,5,6\n")
    staff.write_text(WORKERS)
    command = ["instances", town.path, "--requests", jobs, "--workers", staff]
    command += ["--out", tmp_path / "out"]
    assert detour(*command, "--column", "reward=Gross", "--save-columns", saved).code == 0
    assert "reward from 'Gross'" in detour(*command, "--columns", saved).err
    assert detour(*command, "--columns", saved, "--save-columns", staff).code == 2
    assert staff.read_text() == WORKERS

    jobs.write_text("A,B,C\nGate,48.1,11.5\n")
    chosen = [f"--column={pair}" for pair in ("name=A", "lat=B", "lon=C")]
    first = detour("attractions", jobs, *chosen, "--save-columns", saved)
    assert detour("attractions", jobs, "--columns", saved).out == first.out
    assert "Gate,48.1,11.5" in first.out and "[workers" in saved.read_text()


def test_one_list_is_not_both_tables(typed, tmp_path):
    job = '{"name": "a0", "fee": 5, "lat": 48.1, "lon": 11.5, "start": "09:00", "end": "15:00"}'
    (path := tmp_path / "day.json").write_text(f'{{"works": [{job}], "people": [{{"name": "A"}}]}}')
    with pytest.raises(InputError, match=r"'works' would be both .* of .*'people'"):
        typed(path, path)


def test_skills_that_differ_by_a_sign_are_different(typed):
    read = typed("attraction,reward,skills\na0,5,C#\n", "source,shift,skills\na0,9-17,C++\n")
    assert read.request["skills"] == "C#" and "no worker has the skill 'C#'" in read.said


def test_a_remark_does_not_hide_a_documented_name_of_several_words(typed):
    jobs = "attraction,reward,Service time (per Bob)\na0,5,5 min\n"
    read = typed(jobs, "source,shift,Cost per km (diesel)\na0,9-17,0.2\n")
    assert (read.request["service_s"], read.worker["cost_per_km"]) == (300, 0.2)


def test_a_row_with_a_y_for_yes_is_not_the_header(typed):
    read = typed("Backdrop,Scout fee,Steamed\nOld Mill,320,Y\nAmber Tower,280,Y\n")
    assert [row["reward"] for row in read.requests] == [320, 280]


def test_a_column_is_not_both_the_source_and_the_destination(typed):
    header = "Latitud salida,Longitud salida,Latitud llegada,Longitud llegada,departs,deadline"
    worker = typed(JOB, f"{header}\n48.101,11.501,48.122,11.503,09:00,17:00\n").worker
    assert (worker["source"], worker["destination"]) == ((48.101, 11.501), (48.122, 11.503))


def test_a_single_time_beside_a_start_is_no_appointment(typed):
    read = typed("attraction,reward,From,Time\na0,5,10:00,15:00\n")
    assert read.windows == [[(10, 17)]] and "no plan heeds 'Time'" in read.said


def test_dates_of_many_years_are_not_offered_as_the_working_day(typed):
    read = typed(JOBS, STAFF.assign(Qxz=["1988-03-14", "1991-07-02"]))
    assert "no plan heeds 'Qxz'" in read.said and "workers.date" not in read.said


@pytest.mark.parametrize("header", ["Possible shoot time", "撮影可能時間"])
def test_the_time_when_a_shoot_is_possible_is_its_window(typed, header):
    assert typed(f"attraction,reward,{header}\na0,5,10:00-14:00\n").windows == [[(10, 14)]]


def test_a_forms_question_is_read_as_a_name_is(typed):
    assert (
        typed("attraction,reward,How long do you need?\na0,5,30 min\n").request["service_s"] == 1800
    )
