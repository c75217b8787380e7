"""Twenty cities and a batch on a cluster that loses two of its three workers, beside one machine.

sudo python -m tests.systems.machines [--cities N]

A Dask scheduler, a Prefect server, an S3 server and each worker are machines of their own, with no
shared folder. The commands and a stand-in for Flickr run on a seventh.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import boto3
import pandas as pd
import requests
from distributed import Client

import detour
from detour.io.storage.cities import open_city
from detour.io.storage.locations import locate
from tests.cities import SIGHTS, assert_same_tables, synthetic_photos
from tests.processes import DETOUR, wait_for
from tests.standins.flickr import ENVIRONMENT, Flickr
from tests.standins.server import StandIn
from tests.systems.namespaces import HUB, NETWORK, Machine, enter_hub

TIMEOUT_S, STEP_S = 2400, 900
SCHEDULER, PREFECT, STORE = f"tcp://{NETWORK}.2:8786", f"{NETWORK}.3", f"{NETWORK}.4"
BUCKET = "s3://detour"
CALLS_PER_S, WINDOW_S = 1, 10
NUM_INSTANCES, SHARD_SIZE = 600, 20

SETTINGS = ENVIRONMENT | {
    "AWS_ENDPOINT_URL": f"http://{STORE}:9000",
    "AWS_ACCESS_KEY_ID": "dummy",
    "AWS_SECRET_ACCESS_KEY": "dummy",
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
    "PREFECT_API_URL": f"http://{PREFECT}:4200/api",
    # Seven machines share this one's cores.
    "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
    "DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL": "120s",
}
SERVE_STORE = f"""
import signal
from tests.standins.store import Store
with Store({STORE!r}, 9000):
    signal.pause()
"""
CONFIG = """
city = "Town {number}"
contact = "tests@example.org"
attractions = {{ source = "file", url = "{sights}/{number}.csv", requests_per_second = 100 }}
photos = {{ source = "flickr", base_url = "{flickr}", requests_per_second = {rate} }}
"""

began = time.monotonic()


def say(line):
    print(f"{time.monotonic() - began:5.0f} s  {line}")


class WatchedFlickr(Flickr):
    """Notes when each call came, and first does what `next_call_from` holds for its caller."""

    def __init__(self, photos):
        super().__init__(photos)
        self.times, self.next_call_from = [], {}

    def answer(self, call):
        self.times.append(time.monotonic())
        self.next_call_from.pop(call.caller, lambda: None)()
        return super().answer(call)


class Cluster:
    def __init__(self):
        scheduler, prefect, store = map(Machine, ("scheduler", "prefect", "store"), (2, 3, 4))
        self.workers = [Machine(f"worker{number}", 10 + number) for number in (1, 2, 3)]
        scheduler.start("-m", "dask", "scheduler", "--host", scheduler.address, "--no-dashboard")
        prefect.start("-m", "prefect", "server", "start", "--host", PREFECT, "--no-ui")
        store.start("-c", SERVE_STORE)
        for url in (f"{SETTINGS['PREFECT_API_URL']}/health", SETTINGS["AWS_ENDPOINT_URL"]):
            wait_for(lambda url=url: answers(url), STEP_S, every_s=1)
        boto3.client("s3").create_bucket(Bucket=BUCKET.removeprefix("s3://"))
        self.start_workers(self.workers)

    def start_workers(self, machines):
        for machine in machines:
            options = ["--host", machine.address, "--nthreads", 1, "--no-nanny", "--no-dashboard"]
            # Loaded beforehand, so that every worker is quick to take its share.
            machine.start("-m", "dask", "worker", SCHEDULER, *options, "--preload", "detour.flows")
        with Client(SCHEDULER, timeout=STEP_S, set_as_default=False) as client:
            wait_for(lambda: len(client.nthreads()) == 3, STEP_S, every_s=1)

    def cut_off(self):
        self.workers[0].unplug()
        say("Cut worker 1 off.")

    def kill(self):
        self.workers[1].process.kill()
        say("Killed worker 2.")

    def let_back_in(self):
        """Give the worker that was cut off the chance to do harm with what it still holds."""
        self.workers[0].plug_in()
        with suppress(subprocess.TimeoutExpired):
            self.workers[0].process.wait(30)
        self.workers[0].process.kill()


def answers(url):
    with suppress(requests.RequestException):
        return requests.get(url, timeout=5).ok


def start_command(*arguments):
    command = [*DETOUR, *map(str, arguments), "--dask", SCHEDULER, "--json"]
    with Path("command.log").open("ab") as log, Path("result.json").open("wb") as result:
        return subprocess.Popen(command, stdout=result, stderr=log)


def result_of(command):
    code, result = command.wait(STEP_S), Path("result.json").read_text()
    assert code == 0, result
    return json.loads(result)


def make_towns(count):
    """Return each town's sights, and the photos of them all. Towns lie half a degree apart."""
    sights = [SIGHTS.assign(lon=SIGHTS.lon + number / 2) for number in range(count)]
    photos = [synthetic_photos(first_id=1000 * number, seed=number) for number in range(count)]
    return sights, pd.concat(one.assign(lon=one.lon + n / 2) for n, one in enumerate(photos))


def write_configs(count, **settings):
    files = [Path(f"town-{number}.toml") for number in range(count)]
    for number, file in enumerate(files):
        file.write_text(CONFIG.format(number=number, **settings))
    return files


def refresh_on(cluster, configs, flickr, expected):
    flickr.times.clear()
    command = start_command("refresh", *configs, "--out", f"{BUCKET}/data")
    wait_for(lambda: len(flickr.times) > 2 * len(configs) or command.poll() is not None, STEP_S)
    # A worker that calls Flickr is in the middle of a city, and holds its lease.
    flickr.next_call_from[cluster.workers[0].address] = cluster.cut_off
    flickr.next_call_from[cluster.workers[1].address] = cluster.kill
    cities = result_of(command)["cities"]
    assert not flickr.next_call_from, "a worker was spared"
    cluster.let_back_in()

    assert [city["city"] for city in cities] == [alone.city for alone in expected]
    for alone in expected:
        city = open_city(f"{BUCKET}/data", alone.city)
        assert city.versions() == [city.latest_name()], city.path
        assert {file.name for file in city.path.glob(".*")} <= {".state"}, city.path
        assert_same_tables(detour.load_dataset(city.path), alone.dataset)
    say(f"{len(cities)} cities have one version each, equal to one machine's.")

    most = max(sum(0 <= at - start < WINDOW_S for at in flickr.times) for start in flickr.times)
    say(f"Flickr got {len(flickr.times)} calls, and at most {most} in {WINDOW_S} s.")
    # A call may be on its way from each worker when a window opens.
    assert most <= CALLS_PER_S * WINDOW_S + len(cluster.workers)


def plan_on(cluster):
    instances, out = f"{BUCKET}/instances", f"{BUCKET}/plans"
    detour.generate_instances(
        f"{BUCKET}/data/town-0", instances, count=NUM_INSTANCES, attractions=5
    )
    alone = detour.generate_instances("alone/town-0", "in", count=NUM_INSTANCES, attractions=5)
    expected = detour.plan_instances(alone, "plans", time_limit_s=float("inf"), jobs=1)

    def is_midway():
        assert command.poll() is None, Path("result.json").read_text()
        return len([*(locate(out) / ".checkpoints").glob("*/*.arrows")]) >= 5

    options = ["--out", out, "--shard-size", SHARD_SIZE, "--time-limit", "inf"]
    command = start_command("plan", instances, *options)
    wait_for(is_midway, STEP_S, every_s=0.5)
    cluster.cut_off()
    cluster.kill()
    try:
        detour.plan_instances(instances, out, algorithms="cr", jobs=1)
    except detour.DetourError as error:
        assert "being written by another run" in str(error)
        say("A second batch to the same folder was refused.")
    else:
        raise AssertionError("a second batch was let in")
    result_of(command)
    cluster.let_back_in()
    assert_same_tables(plans := detour.load_plans(out), expected)
    assert len(plans.plans) == NUM_INSTANCES
    say(f"{NUM_INSTANCES} plans are equal to one machine's.")


def compare(num_cities):
    sights, photos = make_towns(num_cities)

    def list_sights(call):
        number = call.path.strip("/").removesuffix(".csv")
        return sights[int(number)].to_csv(index=False).encode() if number.isdigit() else b""

    site, flickr = StandIn(list_sights), WatchedFlickr(photos)
    site.host = flickr.host = HUB
    with site, flickr:
        urls = {"sights": site.url, "flickr": flickr.url}
        expected = detour.refresh_cities(write_configs(num_cities, **urls, rate=1000), "alone")
        assert all(one.ok for one in expected), expected
        say(f"Refreshed {num_cities} cities on one machine.")
        cluster = Cluster()
        say("The cluster is up.")
        refresh_on(cluster, write_configs(num_cities, **urls, rate=CALLS_PER_S), flickr, expected)
    cluster.start_workers(cluster.workers[:2])
    plan_on(cluster)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cities", type=int, default=20, choices=range(8, 101), metavar="N")
    arguments = parser.parse_args()
    scratch = enter_hub("tests.systems.machines", TIMEOUT_S)
    os.environ.update(SETTINGS)
    try:
        compare(arguments.cities)
    except BaseException:
        for log in sorted(scratch.glob("*.log")):
            print(f"\n--- {log.name}\n{log.read_text(errors='replace')[-4000:]}", file=sys.stderr)
        raise
    say("Passed.")


if __name__ == "__main__":
    main()
