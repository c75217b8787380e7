import pandas as pd
import pytest

from detour.api.from_files import instances_from_files
from detour.instances.clock import clock_of
from detour.instances.sheets.added import read_added_requests
from detour.instances.sheets.options import ReadingOptions
from tests.instances.towns import read_files

pytestmark = pytest.mark.slow

CREW = """id,Full name,source,destination,departs,deadline,Equipment
e1,Ann Lee,a0,a0,09:00-12:00; 14:00-17:00,,"Drone, video"
e2,Bob Lee,a0,a0,09:00,17:00,ladder
"""


def job(column, cell):
    return f'attraction,reward,opens,closes,service_s,{column}\na0,5,15:00,16:00,60,"{cell}"\n'


@pytest.mark.parametrize(
    ("column", "cell", "field", "value"),
    [
        ("required", "Yes", "required", True),
        ("Must do", "x", "required", True),
        ("Pflicht", "nein", "required", False),
        ("required", "", "required", False),
        ("Required skills", "VIDEO | drone", "skills", "VIDEO;drone"),
        ("Compétences", "Drône", "skills", "Drone"),
        ("skills", "none", "skills", None),
        ("assigned_to", "e2", "assigned_to", "e2"),
        ("Photographer", "bob", "assigned_to", "e2"),
        ("Assigned to", "Ann Lee", "assigned_to", "e1"),  # either of her shifts
        ("Assignee", "anyone", "assigned_to", None),
    ],
)
def test_restrictions_are_read_as_typed(typed, column, cell, field, value):
    read = typed(job(column, cell), CREW)
    assert read.request[field] == value
    assert "requests.csv" not in read.said


@pytest.mark.parametrize(
    ("column", "cell", "said"),
    [
        ("skills", "dron", "no worker has the skill 'dron'; did you mean drone?"),
        ("skills", "drone; ladder", "no one worker has all of the skills"),
        ("assigned_to", "zoe", "is assigned to 'zoe', who is not among the workers"),
        ("skills,assigned_to", 'drone","e2', "e2, who lacks the skill 'drone'"),
    ],
)
def test_a_request_that_nobody_may_serve_is_kept_and_pointed_out(typed, column, cell, said):
    assert said in typed(job(column, cell), CREW).said


@pytest.mark.parametrize(
    ("column", "cell", "said"),
    [("required", "maybe", "neither yes nor no"), ("assigned_to", "Lee", "may be e1 or e2")],
)
def test_a_doubtful_restriction_leaves_its_row_out(typed, column, cell, said):
    read = typed(job(column, cell) + "a1,5,15:00,16:00,60,", CREW)
    assert len(read.requests) == 1 and said in read.warnings[0]


def test_skills_and_windows_may_be_lists(typed):
    lists = {"skills": [["video", "drone"]], "window": [["9-10", "14-15"]]}
    read = typed(pd.DataFrame({"attraction": "a0", "reward": 5, **lists}), CREW)
    assert (read.request["skills"], read.windows) == ("video;drone", [[(9, 10), (14, 15)]])


def test_restrictions_and_windows_are_stored_in_format_2(town, tmp_path):
    requests = "id,attraction,reward,window,required,skills\n"
    requests += "a,a0,5,09:00-10:00; 14:00-15:00,yes,drone\nb,a1,5,9-11,,\n"
    made = read_files(town, tmp_path, requests, CREW.replace("12:00; 14:00-", ""))
    assert made.manifest.format_version == 2
    assert made.requests.required.tolist() == [True, False]
    assert made.requests.closes_s.tolist() == [54000, 39600]
    assert made.windows.to_numpy().tolist() == [
        ["main", "a", 32400, 36000],
        ["main", "a", 50400, 54000],
    ]
    assert made.workers.skills.tolist() == ["Drone;video", "ladder"]


def test_dataframes_are_read_and_a_dropped_row_is_logged(town, tmp_path, caplog):
    requests = pd.DataFrame(
        {"attraction": ["a0", "Nowhere"], "reward": 1.125, "service": pd.Timedelta("5min")},
        index=pd.Index(["j1", "j2"], name="job"),
    )
    day = pd.Timestamp("2026-05-04 09:00", tz="Europe/Berlin")
    workers = pd.DataFrame({"source": ["a1"], "departs": day, "deadline": day + pd.Timedelta("2h")})
    made = instances_from_files(town, requests, workers, tmp_path)
    assert made.requests.to_numpy().tolist() == [["main", "j1", "a0", 1.125, 32400, 39600, 300]]
    assert "Left out the requests DataFrame, row 2 (j2)" in caplog.text
    assert made.manifest.format_version == 1


def test_added_requests_are_on_the_instances_clock(town, tmp_path):
    workers = "source,date,departs,deadline\na0,2026-05-04,09:00,17:00\n"
    made = read_files(town, tmp_path, "attraction,reward\na0,5\n", workers)
    more = pd.DataFrame(
        {
            "id": [None, "r1", None],
            "attraction": ["a1", "a1", "48.2, 11.6"],
            "reward": 7,
            "window": ["10-11, 14-15", "10-11", "05/04/2026 16:00 to 17:00"],
        }
    )
    clock = clock_of(made.manifest)
    added = read_added_requests(
        more,
        town.attractions,
        made.workers,
        clock,
        known={"r1": None},
        undigested=pd.DataFrame(),
        currency=None,
        options=ReadingOptions(),
    )
    assert added.requests[["request_id", "opens_s"]].to_numpy().tolist() == [
        ["r2", 36000],
        ["r4", 57600],
    ]
    assert [one.attraction_id for one, _ in added.places] == ["a1", "at:48.200000,11.600000"]
    assert len(added.windows) == 2 and "there already" in added.rejected.reason[0]
