"""An object keeps its own data, and what is planned is what it shows."""

import copy
import gc
import pickle
import shutil

import pytest

import detour
from detour.api.folders import Instances
from detour.core.provenance import Notes
from detour.io.storage import snapshots
from detour.io.storage.links import link_to
from detour.io.storage.tables import by_reference, table_file, write_folder
from tests.cities import instance_tables, write_tables


def write(folder, count, **more):
    tables = instance_tables(count) | more
    return write_folder(Instances, folder, tables, configuration={}, notes=Notes())


@pytest.mark.parametrize("largest_in_memory", [0, 1 << 20])
def test_an_object_outlasts_its_folder(tmp_path, monkeypatch, largest_in_memory):
    monkeypatch.setattr(snapshots, "_LARGEST_IN_MEMORY", largest_in_memory)
    first = write(tmp_path / "it", 2)
    windows = instance_tables(1)["requests"][["instance_id", "request_id", "opens_s", "closes_s"]]
    second = write(tmp_path / "it", 3, windows=windows)
    assert (len(first.windows), len(first.workers)) == (0, 2)
    shutil.rmtree(tmp_path / "it")
    assert (len(second.windows), len(second.workers)) == (5, 3)

    temporary = table_file(first, "workers").parent
    del first
    gc.collect()
    assert not temporary.exists()


@pytest.mark.slow
def test_replaced_instances_are_planned_and_reported_as_they_were(tmp_path):
    first, second = write(tmp_path / "in", 2), write(tmp_path / "in", 3)
    plans = detour.plan_instances(first, tmp_path / "out")
    assert detour.check_plans(first, plans).is_valid
    assert detour.write_report(tmp_path / "out", tmp_path).is_file()

    later = detour.plan_instances(second, tmp_path / "out")
    assert not list((tmp_path / "out").glob("planned-*"))
    write(tmp_path / "in", 4)
    assert (len(plans.plans), len(later.plans)) == (2, 3)
    assert [len(it.to_geodataframe("routes")) for it in (plans, later)] == [2, 3]


@pytest.mark.slow
@pytest.mark.parametrize("has_manifest", [True, False])
def test_edits_are_planned_and_checked_but_not_stored(tmp_path, has_manifest):
    if not has_manifest:
        write_tables(tmp_path / "in", instance_tables(2))
    stored = detour.load_instances(write(tmp_path / "in", 2) if has_manifest else tmp_path / "in")
    edited = copy.deepcopy(stored)
    edited.requests["reward"] = 1000.0
    edited.workers = edited.workers[:1]
    plans = detour.plan_instances(edited, tmp_path / "out")
    assert plans.plans["reward"].tolist() == [1000.0 * len(plans.stops)] != [0]
    assert detour.check_plans(edited, plans).is_valid
    assert not detour.check_plans(stored, plans).is_valid
    assert len(detour.load_instances(tmp_path / "in").workers) == 2

    edited.requests.loc[0, "reward"] = 7.0
    with pytest.raises(detour.InputError, match=r"requests\.parquet is not the one"):
        detour.make_itinerary(edited, plans, instance="i000000")
    assert detour.write_report(plans, tmp_path).is_file()


def test_an_edit_that_spoils_a_table_is_named(tmp_path):
    instances = write(tmp_path, 1)
    instances.requests = instances.requests.drop(columns="reward")
    with pytest.raises(detour.InputError, match="no column reward"):
        detour.plan_instances(instances, tmp_path / "out")


def test_a_pickle_keeps_edits_after_its_object_is_gone(tmp_path):
    instances = write(tmp_path, 2)
    instances.requests["reward"] = 1000.0
    whole, referring = pickle.dumps(instances), pickle.dumps(by_reference(instances))
    assert b"PAR1" not in referring
    assert set(pickle.loads(referring).requests["reward"]) == {1000.0}
    del instances
    gc.collect()
    assert set(pickle.loads(whole).requests["reward"]) == {1000.0}


def test_a_pickle_never_shows_a_later_folders_tables(tmp_path):
    instances = write(tmp_path, 2)
    assert len(instances.workers) == 2
    before = pickle.dumps(instances)
    loaded = pickle.loads(before)
    write(tmp_path, 3)
    assert len(loaded.workers) == len(pickle.loads(pickle.dumps(instances)).workers) == 2
    with pytest.raises(detour.DetourError, match="checksum"):
        _ = pickle.loads(before).workers


def test_an_object_knows_its_folder_after_a_change_of_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    instances = write("in", 2)
    (tmp_path / "other").mkdir()
    monkeypatch.chdir("other")
    link = link_to(instances, "out")
    assert link.keys() == {"key", "relative"} and link["relative"] == "../../in"
