"""Datasets on a real S3-compatible server. tests/systems/ceph.py runs these on Ceph's."""

import itertools
import json
import os
import shutil
import subprocess
from contextlib import ExitStack, suppress

import boto3
import duckdb
import pytest
from werkzeug.serving import make_ssl_devcert

from detour.api.build import build_dataset
from detour.api.folders import load_dataset, load_instances, load_plans
from detour.api.generate import generate_instances
from detour.api.refresh import refresh_cities
from detour.core.errors import DetourError, InputError, ServiceError
from detour.core.provenance import Notes
from detour.io.storage import lease
from detour.io.storage.cities import open_city
from detour.io.storage.locations import locate
from detour.io.storage.publishing import commit, lock_for_writing
from detour.io.storage.s3 import StorePath, replace_if
from detour.io.storage.versions import open_whole
from tests.cities import instance_tables, synthetic_photos, write_city, write_photos, write_tables
from tests.dataset.test_catalogue import documented_query
from tests.processes import DETOUR, started
from tests.standins.flickr import ENVIRONMENT, Flickr
from tests.standins.store import Store

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("s3")]

GATEWAY, SECURE_GATEWAY, CERTIFICATE = json.loads(os.getenv("DETOUR_TEST_GATEWAY", "[0, 0, 0]"))
with_a_stand_in = pytest.mark.skipif(
    bool(GATEWAY), reason="a real gateway's habits cannot be changed"
)


@pytest.fixture(scope="module")
def server():
    with Store(gateway=GATEWAY) as store, pytest.MonkeyPatch.context() as patch:
        patch.setenv("AWS_ENDPOINT_URL", store.url)
        patch.setenv("AWS_MAX_ATTEMPTS", "1")
        # The driver keeps its connection, and with it the address.
        type(locate(f"s3://{store.new_bucket()}").fs).clear_instance_cache()
        yield store
        type(locate(f"s3://{store.new_bucket()}").fs).clear_instance_cache()


@pytest.fixture
def store(server):
    yield server
    server.reset()


@pytest.fixture
def bucket(store):
    return store.new_bucket()


@pytest.fixture
def out(bucket):
    return f"s3://{bucket}/data"


def refresh(config, out, per_sight, **options):
    write_photos(config.parent, synthetic_photos(per_sight))
    return refresh_cities(config, out, **options)[0]


def photos_by_version(out):
    city = open_city(out, "Testville")
    return [open_whole(city.path / v).manifest.tables["photos"].rows for v in city.versions()]


def hidden_files(store, bucket):
    return {key.split("/")[2] for key in store.keys(bucket) if "/." in key}


@pytest.mark.parametrize("form", ["bare", "quoted"])
def test_conditional_writes_work_whichever_form_of_etag_a_store_takes(store, out, form):
    store.etags = {form}
    file = locate(out) / "file"
    first = replace_if(file, b"1", None)
    assert replace_if(file, b"2", None) is None
    assert replace_if(file, b"3", first) not in (None, first)
    assert replace_if(file, b"4", first) is None
    assert file.read_bytes() == b"3"


def test_gates_retention_listing_and_the_query_work_as_on_a_disk(
    tmp_path, store, bucket, out, detour
):
    config, store.etags = write_city(tmp_path, refresh="keep_versions = 1"), {"bare"}
    statuses = [refresh(config, out, number).status for number in (20, 22, 4)]
    assert statuses == ["published", "published", "held"]
    assert photos_by_version(out) == [110]
    assert hidden_files(store, bucket) == {".held", ".state"}

    listed = json.loads(detour("list", out, "--json").out)["versions"]
    assert [(one["state"], one["photos"]) for one in listed] == [
        ("latest", 110),
        ("held", 20),
    ]
    # As if an upload were under way.
    (locate(out) / "testville/29990101T000000Z/photos.parquet").write_bytes(
        (load_dataset(f"{out}/testville").path / "photos.parquet").read_bytes()
    )
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as database:
        database.register_filesystem(locate(out).fs)
        found = database.sql(documented_query(out)).df()
    assert found.groupby("version").size().to_dict() == {
        one["version"]: one["photos"] for one in listed[:1]
    }


def test_instances_are_drawn_from_the_store_planned_and_reported(config, out, tmp_path, detour):
    outcome = detour("run", config, "--out", out, "--count", 2, "--algorithm", "cr", "--jobs", 1)
    assert outcome.code == 0, outcome.err
    assert len(load_plans(f"{out}/plans").plans) == 2
    assert b"Amber Tower" in (locate(out) / "report.html").read_bytes()
    for name in ("README.md", "datapackage.json"):
        assert b"spots of Testville" in (load_dataset(f"{out}/testville").path / name).read_bytes()
    local = generate_instances(build_dataset(config, tmp_path / "disk"), tmp_path / "i", count=2)
    assert load_instances(f"{out}/instances").requests.equals(local.requests)


def test_the_harvest_is_kept_in_the_store(tmp_path, out, monkeypatch):
    for name, value in ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    with Flickr(synthetic_photos()) as service:
        photos = f'source = "flickr"\nbase_url = "{service.url}"\nrequests_per_second = 1000'
        config = write_city(tmp_path, photos=photos)
        first, second = (refresh_cities(config, out)[0] for _ in range(2))
    assert (first.is_full, second.is_full, second.status) == (True, False, "unchanged")


def test_an_outage_at_any_write_loses_nothing_and_needs_no_cleaning(tmp_path, store, monkeypatch):
    """Nothing gets through afterwards, so this leaves just what a kill would."""
    monkeypatch.setattr(lease, "LEASE_S", -1)
    config = write_city(tmp_path, refresh="keep_versions = 1")
    old = refresh(config, tmp_path / "start", 20).dataset.version
    write_photos(tmp_path, synthetic_photos(22))
    draft = build_dataset(config, tmp_path / "draft").path
    files = [file for file in (tmp_path / "start").rglob("[!.]*") if file.is_file()]

    def publish(city):
        with city.locked():
            shutil.copytree(draft, city.staging)
            city.publish()
            city.prune(1)

    def state(bucket):
        """Return the versions that readers take to be whole, and the one that LATEST names."""
        keys = store.keys(bucket)
        whole = [key.split("/")[2] for key in keys if key.endswith("Z/manifest.json")]
        for version in whole:
            assert {f"data/testville/{version}/{file.name}" for file in draft.iterdir()} <= {*keys}
        latest = store.read(bucket, "data/testville/LATEST").decode().strip()
        assert latest in whole
        return tuple("old" if name == old else "new" for name in (*whole, latest))

    def stop_at(moment):
        # The lease's writes change no version, and one table's upload is like the next.
        writes = itertools.count(-moment)

        def count(method, path):
            if not path.endswith(".lock") and ("parquet" not in path or "spots" in path):
                store.is_down = next(writes) >= 0

        return count

    seen = set()
    for moment in itertools.count():
        bucket = store.new_bucket()
        for file in files:
            key = f"data/{file.relative_to(tmp_path / 'start').as_posix()}"
            store.client.put_object(Bucket=bucket, Key=key, Body=file.read_bytes())
        city = open_city(f"s3://{bucket}/data", "Testville")
        store.before_write = stop_at(moment)
        with suppress(ServiceError):
            publish(city)
            break
        store.reset()
        seen.add(state(bucket))
        with city.locked():
            *whole, latest = state(bucket)
        assert latest == whole[-1]
        assert len(store.keys(bucket)) == len(files) + (len(whole) - 1) * len([*draft.iterdir()])
    assert seen == {("old", "old"), ("old", "new", "old"), ("old", "new", "new"), ("new", "new")}


def test_two_writers_take_turns_and_publish_once(config, out):
    command = [*DETOUR, "refresh", config, "--out", out]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with ExitStack() as rivals:
        with open_city(out, "Testville").locked():
            both = [rivals.enter_context(started(*command, **pipes)) for _ in range(2)]
            assert all("Waiting" in rival.stderr.readline() for rival in both)
        endings = sorted(rival.stdout.readline().strip() for rival in both)
        assert [rival.wait() for rival in both] == [0, 0]
    assert endings == ["Testville: published", "Testville: unchanged"]
    assert photos_by_version(out) == [100]


def test_a_writer_that_lost_its_lease_publishes_nothing(config, out, tmp_path, monkeypatch):
    monkeypatch.setattr(lease, "LEASE_S", -1)
    stalled = open_city(out, "Testville")
    with stalled.locked():
        shutil.copytree(build_dataset(config, tmp_path / "disk").path, stalled.staging)
        assert refresh(config, out, 22).status == "published"
        with pytest.raises(DetourError, match="another run took over"):
            stalled.publish()
    assert photos_by_version(out) == [110]


def test_the_demo_asks_for_a_disk(out, detour):
    outcome = detour("demo", "--out", out)
    assert outcome.code == 2 and "local folder" in outcome.err


@with_a_stand_in
def test_a_store_that_ignores_conditions_is_refused(config, store, bucket, out):
    store.ignores_conditions = True
    with pytest.raises(InputError, match="ignores conditional writes"):
        build_dataset(config, out)
    assert store.keys(bucket) == []


@with_a_stand_in
def test_a_store_that_takes_no_etag_is_refused_before_any_work(config, store, bucket, out):
    store.etags = set()
    with pytest.raises(InputError, match="refuses conditional writes"):
        build_dataset(config, out)
    assert store.keys(bucket) == []


@with_a_stand_in
def test_a_stale_lock_that_cannot_be_taken_ends_the_run(config, store, out, monkeypatch):
    monkeypatch.setattr(lease, "LEASE_S", -1)
    monkeypatch.setattr(lease, "_POLL_S", 0)
    (locate(out) / "testville/.lock").write_bytes(b"left")
    store.etags = set()
    with pytest.raises(InputError, match="refuses to hand it over"):
        build_dataset(config, out)


@with_a_stand_in
def test_a_store_without_locks_still_takes_instances(config, store, out, tmp_path, caplog):
    store.ignores_conditions = True
    assert len(generate_instances(build_dataset(config, tmp_path), out, count=2).workers) == 2
    assert "cannot be locked" in caplog.text


def test_a_living_holder_is_not_waited_for_without_end(config, out, monkeypatch):
    monkeypatch.setenv("DETOUR_LOCK_WAIT_S", "0")
    monkeypatch.setattr(lease, "_RENEW_S", 0.05)
    monkeypatch.setattr(lease, "_POLL_S", 0.05)
    with open_city(out, "Testville").locked(), pytest.raises(DetourError, match="still locked"):
        build_dataset(config, out)
    with (
        lock_for_writing(locate(out) / "plans", "plans"),
        pytest.raises(DetourError, match="being written by another run"),
    ):
        lock_for_writing(locate(out) / "plans", "plans").__enter__()


def test_a_batch_that_lost_its_lease_leaves_the_others_draft_alone(out):
    folder = locate(out)
    with lock_for_writing(folder, "plans"):
        (folder / ".lock").write_bytes(b"another run's")
        (folder / ".draft/plans.parquet").write_bytes(b"its table")
        with pytest.raises(DetourError, match="another run took over"):
            commit(folder, "plans", {}, configuration={}, notes=Notes())
    assert (folder / ".lock").exists() and (folder / ".draft/plans.parquet").exists()


def test_writes_work_over_https_unless_trailing_checksums_are_asked_for(tmp_path, monkeypatch):
    tls = make_ssl_devcert(str(tmp_path / "tls"), host="localhost")
    monkeypatch.setenv("AWS_CA_BUNDLE", CERTIFICATE or tls[0])
    with Store("localhost", tls=tls) as stand_in:
        url = SECURE_GATEWAY or stand_in.url
        boto3.client("s3", endpoint_url=url).create_bucket(Bucket="secure")

        def write():
            file = StorePath(
                "s3://secure/a", protocol="s3", endpoint_url=url, skip_instance_cache=True
            )
            file.write_bytes(b"whole")
            return file.read_bytes()

        assert write() == b"whole"
        monkeypatch.setenv("AWS_REQUEST_CHECKSUM_CALCULATION", "when_supported")
        with pytest.raises(InputError, match="CHECKSUM_CALCULATION=when_required"):
            write()


def test_an_outage_is_not_taken_for_a_damaged_version(config, store, out):
    refresh(config, out, 20)
    city = open_city(out, "Testville")
    names = city.by_preference()
    city.by_preference, store.is_down = lambda: names, True
    with pytest.raises(ServiceError):
        city.baseline()


@pytest.mark.parametrize("trouble", ["typo", "outage", "refusal"])
def test_trouble_with_the_store_is_one_line(tmp_path, store, out, detour, trouble):
    instances = write_tables(tmp_path / "instances", instance_tables(2))
    store.before_write = lambda *_: setattr(store, "is_down", True)
    store.is_refusing = trouble == "refusal"
    target = "s3://typo/plans" if trouble == "typo" else out
    outcome = detour("plan", instances, "--out", target, "--algorithm", "cr", "--jobs", 1)
    code, cause = {
        "typo": (2, "s3://typo: no such bucket"),
        "outage": (1, "the store failed"),
        "refusal": (1, "refused (AccessDenied)"),
    }[trouble]
    assert (outcome.code, outcome.err.count("\n")) == (code, 1)
    assert cause in outcome.err
    store.reset()
    assert "typo" not in [one["Name"] for one in store.client.list_buckets()["Buckets"]]
