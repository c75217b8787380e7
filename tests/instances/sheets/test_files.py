from datetime import datetime, time

import pandas as pd
import pytest

from detour.api.from_files import instances_from_files
from detour.core.errors import InputError
from detour.instances.clock import clock_of
from detour.io.storage.tables import read_frame
from tests.instances.towns import WORKERS, read_files, write_town

HOUR = 3600
HEADER = "request_id,attraction,lat,lon,reward,opens,closes,service_s\n"
GOOD = "good,Amber Tower,,,10,09:00,11:00,60\n"
WORKER_HEADER = WORKERS.splitlines(keepends=True)[0]


def test_requests_name_an_attraction_or_give_a_position(town, tmp_path):
    places = [
        "a1,,",
        "CAFE GROSSE,,",
        "台北101,,",
        "bernsteinturm,,",
        "Mill,48.149,11.5",
        "Meter 7,48.2,11.6",
    ]
    rows = "".join(f"r{n},{place},5,09:00,10:30,60\n" for n, place in enumerate(places))
    made = read_files(town, tmp_path, HEADER + rows)
    meter = "at:48.200000,11.600000"
    assert list(made.requests.attraction_id) == ["a1", "a1", "a2", "a0", "a5", meter]
    assert made.requests.iloc[0].tolist() == ["main", "r0", "a1", 5, 9 * HOUR, 10.5 * HOUR, 60]
    assert read_frame(made, "attractions").set_index("attraction_id").name[meter] == "Meter 7"
    assert made.spots.set_index("spot_id").loc[meter, ["lat", "lon"]].tolist() == [48.2, 11.6]
    assert made.manifest.warnings == []


def test_the_matrix_is_extended_under_the_datasets_routing(town, tmp_path):
    made = read_files(town, tmp_path, HEADER + GOOD)
    legs, (worker,) = made.matrix.set_index(["origin", "destination"]), made.workers.itertuples()
    assert len(legs) == len(made.spots) ** 2 == 16
    direct = legs.loc[worker.source, worker.destination]
    assert direct.tolist() == pytest.approx([534, 8895.6, 1.779], rel=1e-3)
    assert (
        made.spots.set_index("spot_id")
        .attraction_id[[worker.source, worker.destination]]
        .isna()
        .all()
    )
    assert len(made.matrix.merge(town.matrix)) == 4


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("x,Ambre Tower,,,5,09:00,10:00,60", "did you mean Amber Tower?"),
        ("x,Mill,,,5,09:00,10:00,60", "use one of the ids a4, a5"),
        ("x,,,,5,09:00,10:00,60", "neither an attraction nor a position"),
        ("x,Amber Tower,48.2,11.5,5,09:00,10:00,60", "11.1 km from there"),
        ("x,,48.2,,5,09:00,10:00,60", "only half a position"),
        ("x,a0,,,lots,09:00,10:00,60", "reward that is not a number ('lots')"),
        ("x,a0,,,,09:00,10:00,60", "has no reward"),
        ("x,a0,,,-5,09:00,10:00,60", "reward -5 is negative"),
        ("x,a0,,,5,15:00,10:00,60", "closes 10:00 is before opens 15:00"),
        ("x,a0,,,5,early,10:00,60", "opens 'early' is not a time"),
        ("x,a0,,,5,09:00,09:01,120", "window of 60 s is shorter than its service of 120 s"),
        ("x,a0,,,5,09:00,10:00,-1", "service_s '-1' is negative"),
        ("good,a0,,,5,09:00,10:00,60", "same id as line 2"),
    ],
)
@pytest.mark.slow
def test_a_senseless_request_is_left_out_and_named(town, tmp_path, row, reason):
    made = read_files(town, tmp_path, HEADER + GOOD + row)
    assert list(made.requests.reward) == [10]
    (warning,) = made.manifest.warnings
    assert "requests.csv, line 3" in warning and reason in warning
    assert read_frame(made, "rejected").line.tolist() == [3]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("bo,,,48.1,11.5,09:00,10:00", "has no source"),
        ("bo,48.1,11.5,48.1,11.5,16:00,10:00", "deadline 10:00 is before departs 16:00"),
        ("bo,48.1,11.5,48.1,11.5,n/a,10:00", "has no departs"),
        ("bo,48.1,11.5,148.1,211.5,09:00,10:00", "not in WGS 84"),
    ],
)
def test_a_senseless_worker_is_left_out_and_named(town, tmp_path, row, reason):
    made = read_files(town, tmp_path, HEADER + GOOD, WORKERS + row)
    assert list(made.workers.worker_id) == ["ann"]
    assert (
        "workers.csv, line 3" in made.manifest.warnings[0] and reason in made.manifest.warnings[0]
    )


@pytest.mark.parametrize(
    ("requests", "options", "said"),
    [
        (HEADER + GOOD + "x,Nowhere,,,5,09:00,10:00,60", {"strict": True}, r"line 3 \(x\)"),
        (HEADER + "x,Nowhere,,,5,09:00,10:00,60", {}, "No request can be used"),
        ("request_id,reward\nx,5\n", {}, "add attraction, or lat and lon"),
        (HEADER + GOOD, {"encoding": "morse"}, "No encoding is called"),
        (HEADER + GOOD, {"timezone": "Mars/Olympus"}, "IANA"),
    ],
)
def test_unusable_input_writes_nothing(town, tmp_path, requests, options, said):
    with pytest.raises(InputError, match=said):
        read_files(town, tmp_path, requests, **options)
    assert not (tmp_path / "instances").exists()


def test_unreachable_and_distant_rows_are_kept_with_a_warning(town, tmp_path):
    made = read_files(town, tmp_path, HEADER + "x,Island,,,5,,,\ny,,40,-3,5,,,\n")
    first, second = made.manifest.warnings
    assert len(made.requests) == 2
    assert "(x): Island is too far from any road" in first and "km from the city" in second


def test_dates_are_in_the_citys_zone_unless_another_is_set(town, tmp_path):
    requests = HEADER + "r,a0,,,5,2026-05-04T08:00Z,2026-05-04T11:00,60\n"
    lisbon = write_town(tmp_path / "town", timezone="Europe/Lisbon")
    for dataset, options, opens_hour in (
        (town, {}, 10),
        (lisbon, {}, 9),
        (lisbon, {"timezone": "UTC"}, 8),
    ):
        made = read_files(dataset, tmp_path, requests, **options)
        assert made.requests.loc[0, ["opens_s", "closes_s"]].tolist() == [
            opens_hour * HOUR,
            11 * HOUR,
        ]
        assert made.workers.departs_s[0] == 9 * HOUR
    assert clock_of(made.manifest).moment(0).isoformat() == "2026-05-04T00:00:00+00:00"


def test_a_date_column_dates_clock_times(town, tmp_path):
    requests = (
        "attraction,reward,date,opens,closes\na0,5,2026-05-05,09:00,10:00\na1,5,2026-05-04,,\n"
    )
    workers = "date,source,departs,deadline\n2026-05-04,Amber Tower,22:00,02:00\n"
    made = read_files(town, tmp_path, requests, workers)
    assert (made.requests[["opens_s", "closes_s"]] / HOUR).to_numpy().tolist() == [
        [33, 34],
        [0, 24],
    ]
    assert made.workers.deadline_s[0] == 26 * HOUR


def test_a_night_shift_runs_past_midnight(town, tmp_path):
    requests = (
        HEADER + "a,a0,,,5,23:00,01:00,60\nb,a0,,,5,00:30,01:30,60\nc,a0,,,5,09:00,10:00,60\n"
    )
    made = read_files(town, tmp_path, requests, WORKER_HEADER + "w,48.1,11.5,48.1,11.5,22:00,02:00")
    assert list(made.requests.closes_s / HOUR) == [25, 25.5, 10]
    assert clock_of(made.manifest).format(made.workers.deadline_s[0]) == "02:00:00 +1d"
    assert sum("taken as the next day's" in line for line in made.manifest.warnings) == 2


def test_the_least_that_a_file_can_say(town, tmp_path):
    workers = "Latitude,Longitude,Start,End\n48.1,11.5,8am,5pm\n"
    made = read_files(town, tmp_path, "Name,Pay\nAmber Tower,€5\n", workers, cost_per_km=0.3)
    assert made.requests.iloc[0].tolist() == ["main", "r1", "a0", 5, 8 * HOUR, 17 * HOUR, 180]
    end = "end:48.100000,11.500000"
    assert made.workers.iloc[0].tolist() == ["main", "w1", end, end, 8 * HOUR, 17 * HOUR, 0.3]
    defaults, ends = made.manifest.warnings
    assert [f"no {field} column" in defaults for field in ("opens", "closes", "service")] == [1] * 3
    assert "workers end where they start" in ends


def test_seconds_and_posting_times_need_no_clock(town, tmp_path):
    requests = "attraction_id,reward,opens_s,closes_s,service_min,posted_s\n"
    requests += "a0,5,0,900,2,30\na1,5,0,900,2,\n"
    workers = 'source,destination,departs_s,deadline_s\n"48.1, 11.5","48.2, 11.5",0,600\n'
    made = read_files(town, tmp_path, requests, workers)
    assert clock_of(made.manifest) is None
    assert made.requests.posted_s.tolist() == [30, pd.NA] and made.requests.service_s[0] == 120
    assert made.workers.destination[0] == "end:48.200000,11.500000"


def test_rows_without_an_instance_belong_to_every_instance(town, tmp_path):
    requests = "instance_id,attraction,reward\nmon,a0,1\ntue,a1,2\n,a2,3\n"
    made = read_files(town, tmp_path, requests)
    assert made.requests.groupby("instance_id").reward.agg(list).to_dict() == {
        "mon": [1, 3],
        "tue": [2, 3],
    }
    assert list(made.workers.instance_id) == ["mon", "tue"]
    made = read_files(
        town, tmp_path, requests, "instance,source,departs,deadline\nmon,a0,9:00,10:00"
    )
    assert "its instance, tue, has no worker" in made.manifest.warnings[0]


def test_typed_times_of_workbooks_and_parquet_are_read(town, tmp_path):
    opens = pd.Timestamp("2026-05-04 07:30", tz="UTC")
    requests = {
        "attraction": ["a0"],
        "reward": 5,
        "opens": opens,
        "closes": datetime(2026, 5, 4, 11),
    }
    pd.DataFrame(requests).to_parquet(tmp_path / "r.parquet")
    workers = {"source": ["a1"], "departs": time(9), "deadline": datetime(2026, 5, 4, 12, 15)}
    pd.DataFrame(workers).to_excel(tmp_path / "w.xlsx", index=False)
    made = instances_from_files(town, tmp_path / "r.parquet", tmp_path / "w.xlsx", tmp_path / "out")
    assert made.requests.loc[0, ["opens_s", "closes_s"]].tolist() == [9.5 * HOUR, 11 * HOUR]
    assert made.workers.loc[0, ["departs_s", "deadline_s"]].tolist() == [9 * HOUR, 12.25 * HOUR]


def test_a_spreadsheets_counts_of_days_are_times(town, tmp_path):
    requests = HEADER + "a,a0,,,5,46166.375,46166.5,60\nb,a0,,,5,46166,46166.75,60\n"
    made = read_files(town, tmp_path, requests, WORKER_HEADER + "w,48.1,11.5,,,0.375,0.5")
    assert (made.requests[["opens_s", "closes_s"]] / HOUR).to_numpy().tolist() == [[9, 12], [0, 18]]
    assert clock_of(made.manifest).format(made.workers.deadline_s[0]) == "2026-05-24T12:00:00"
    assert "(w): has no destination, and so ends at the source" in made.manifest.warnings[0]


@pytest.mark.slow
def test_the_command_says_how_it_read_and_takes_options_for_it(town, tmp_path, detour):
    jobs = pd.DataFrame({"Sight": ["a0"], "Net (cents)": 500, "Gross": 6, "Client": "ADAC"})
    with pd.ExcelWriter(book := tmp_path / "week.xlsx") as writer:
        jobs.assign(Sight="a1").to_excel(writer, sheet_name="Mon", index=False)
        jobs.to_excel(writer, sheet_name="Tue", index=False)
        pd.DataFrame({"Base": ["a1"], "Shift": "9-17"}).to_excel(writer, sheet_name="Crew")
    files = ["--requests", book, "--workers", book, "--out", tmp_path / "out"]
    options = ["--sheet", "requests=Tue", "--column", "reward=Net (cents)"]
    run = detour("instances", town.path, *files, *options)
    assert run.err.splitlines()[0] == (
        "Read 1 row of week.xlsx (Tue): attraction from 'Sight', "
        "reward from 'Net (cents)' (cents, converted)."
    )
    assert (run.err.count("'Gross'"), run.err.count("'Client'")) == (1, 1)
    made = pd.read_parquet(tmp_path / "out" / "requests.parquet")
    assert made[["attraction_id", "reward"]].to_numpy().tolist() == [["a0", 5]]


def test_a_named_encoding_settles_a_doubtful_file(town, tmp_path):
    read_files(town, tmp_path, HEADER + GOOD)
    (tmp_path / "requests.csv").write_bytes("name,lat,lon,reward\nΩδή,48.1,11.6,5".encode("cp1253"))
    files = (tmp_path / "requests.csv", tmp_path / "workers.csv")
    made = instances_from_files(town, *files, tmp_path / "out", encoding="cp1252")
    assert read_frame(made, "attractions").name.iloc[-1] == "ÙäÞ"


def test_the_command_names_bad_rows_and_bad_options(town, tmp_path, detour):
    read_files(town, tmp_path, HEADER + GOOD + "x,Nowhere,,,5,09:00,10:00,60")
    command = [
        "instances",
        town.path,
        "--out",
        tmp_path / "out",
        "--requests",
        tmp_path / "requests.csv",
    ]
    both = [*command, "--workers", tmp_path / "workers.csv"]
    run = detour(*both)
    assert run.code == 0 and "1 request and 1 worker" in run.out
    assert run.err.count("requests.csv, line 3 (x): attraction 'Nowhere' is not") == 1
    for arguments, said in (
        (command, "--workers"),
        ([*both, "--count", 5], "--count"),
        ([*both, "--strict"], "line 3"),
    ):
        run = detour(*arguments)
        assert run.code == 2 and said in run.err and run.err.count("\n") == 1


def test_an_end_point_is_reported_under_its_documented_name(town, tmp_path, caplog):
    caplog.set_level("INFO", "detour")
    workers = 'source,departs,deadline\na0,09:00,12:00\n"48.0,11.5",09:00,12:00\n'
    read_files(town, tmp_path, "attraction,reward\na1,9", workers)
    assert "workers.csv: source, departs, deadline." in caplog.text
