import json
import re
import shutil

import pandas as pd
import pytest

from detour.api.folders import Instances, Plans, load_dataset, load_instances
from detour.core.errors import DetourError, InputError
from detour.core.provenance import Notes
from detour.io.storage.links import follow_link, link_to
from detour.io.storage.publishing import lock_for_writing
from detour.io.storage.tables import write_folder
from tests.cities import instance_tables, write_tables
from tests.processes import was_killed_at


def write(out, count=2, kind=Instances, **facts):
    return write_folder(
        kind, out, instance_tables(count), configuration={}, notes=Notes(facts=facts)
    )


@pytest.mark.parametrize("place", ["{}/a [1] *?::b", "file://{}/a", "memory://{}/a"])
def test_tables_come_back_in_their_declared_types(tmp_path, place):
    folder = load_instances(str(write(place.format(tmp_path)).path))
    expected = instance_tables(2)
    pd.testing.assert_frame_equal(folder.spots, expected["spots"])
    pd.testing.assert_frame_equal(folder.requests, expected["requests"].astype({"service_s": int}))
    assert folder.manifest.tables["matrix"].rows == 18 * 18


def test_a_leg_without_a_route_stays_null_among_whole_seconds(tmp_path):
    tables = instance_tables()
    tables["matrix"]["duration_s"] = tables["matrix"].duration_s.mask(lambda s: s.index == 1)
    durations = load_instances(write_tables(tmp_path, tables)).matrix.duration_s
    assert durations.dtype == "Int64"
    assert durations.isna().tolist() == [False, True] + [False] * 322


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.drop(columns="reward"), "requests.parquet: no column reward"),
        (lambda table: table.assign(opens_s=1.5), "column opens_s must hold whole numbers"),
        (lambda table: table.assign(opens_s=pd.Timestamp(0)), "opens_s must hold whole numbers"),
        (lambda table: table.assign(reward="much"), "column reward must hold numbers"),
    ],
)
def test_a_malformed_table_names_its_column(tmp_path, change, message):
    tables = instance_tables()
    write_tables(tmp_path, tables | {"requests": change(tables["requests"])})
    with pytest.raises(InputError, match=message):
        _ = load_instances(tmp_path).requests


def test_one_flipped_bit_is_caught_on_reading(tmp_path):
    file = write(tmp_path).path / "matrix.parquet"
    content = bytearray(file.read_bytes())
    content[100] ^= 1
    file.write_bytes(content)
    with pytest.raises(DetourError, match=r"matrix\.parquet: its checksum"):
        _ = load_instances(tmp_path).matrix


def test_a_newer_format_is_neither_read_nor_replaced(tmp_path):
    write(tmp_path)
    (tmp_path / "manifest.json").write_text(json.dumps({"format_version": 99, "tables": "new"}))
    for action in (load_instances, write):
        with pytest.raises(InputError, match=r"format version 99 is newer.*upgrade"):
            action(tmp_path)


def test_other_peoples_tables_and_other_kinds_are_never_replaced(tmp_path):
    with pytest.raises(InputError, match="did not write"):
        write(write_tables(tmp_path / "theirs", instance_tables()))
    with pytest.raises(InputError, match="holds instances tables"):
        write(write(tmp_path / "ours").path, kind=Plans)
    (tmp_path / "LATEST").write_text("v1")
    with pytest.raises(InputError, match="holds a city's versions"):
        write(tmp_path)


def test_latest_is_followed_as_an_editor_saved_it(tmp_path):
    (tmp_path / "LATEST").write_text("v1\r\n", encoding="utf-8-sig")
    with pytest.raises(InputError, match=re.escape(f"{tmp_path / 'v1'}: no such folder")):
        load_dataset(tmp_path)


def test_replacing_leaves_other_files_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    write(tmp_path, 2)
    assert len(write(tmp_path, 3).workers) == 3
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert not list(tmp_path.glob(".*"))


def test_a_failure_while_writing_changes_nothing(tmp_path):
    def failing():
        yield instance_tables()["workers"]
        raise OSError("disk full")

    write(tmp_path / "old", 2)
    for name in ("old", "new"):
        tables = instance_tables(5) | {"workers": failing()}
        with pytest.raises(OSError, match="disk full"):
            write_folder(Instances, tmp_path / name, tables, configuration={}, notes=Notes())
    assert len(load_instances(tmp_path / "old").requests) == 10
    assert not (tmp_path / "new").exists()


@pytest.mark.slow
def test_a_kill_at_any_moment_leaves_all_the_old_tables_or_all_the_new(tmp_path):
    seen = []
    while write(tmp_path, 2) and was_killed_at(len(seen), tmp_path, write, tmp_path, 3):
        folder = load_instances(tmp_path)
        seen.append((len(folder.workers), len(folder.requests)))
    assert set(seen) == {(2, 10), (3, 15)}


def test_a_second_writer_is_turned_away(tmp_path):
    with lock_for_writing(tmp_path, "instances"), pytest.raises(DetourError, match="another run"):
        write(tmp_path)


def test_a_link_holds_when_both_folders_move_together(tmp_path):
    out = tmp_path / "run" / "second"
    write(out, instances=link_to(write(tmp_path / "run" / "first"), out))
    shutil.move(tmp_path / "run", tmp_path / "moved")
    found = follow_link(load_instances(tmp_path / "moved" / "second"), Instances)
    assert found.path == tmp_path / "moved" / "first"
