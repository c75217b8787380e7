"""The tests of S3, against Ceph's gateway on loopback, over HTTP and HTTPS.

python -m tests.systems.ceph [PYTEST ARGUMENT...]

It needs Debian's ceph-mon, ceph-osd and radosgw. The cluster lives in memory and in a temporary
folder, and ends with this command.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import uuid
from contextlib import ExitStack, suppress
from pathlib import Path

import requests
from werkzeug.serving import make_ssl_devcert

from detour.core.concurrency.processes import child_process, free_port
from tests.processes import wait_for

ROOT = Path(__file__).parents[2]
TOOLS = ["ceph", "ceph-mon", "ceph-osd", "monmaptool", "radosgw", "radosgw-admin"]
STEP_S, TESTS_S = 300, 1500

CONFIG = """
[global]
fsid = {fsid}
mon host = v2:127.0.0.1:{monitor}
public addr = 127.0.0.1
cluster addr = 127.0.0.1
auth cluster required = none
auth service required = none
auth client required = none
ms mon client mode = crc
ms bind msgr1 = false
run dir = {folder}
crash dir = {folder}
admin socket =
log file =
mon cluster log file = {folder}/cluster.log
mon data = {folder}/mon
mon data avail crit = 0
osd data = {folder}/osd
osd objectstore = memstore
osd crush chooseleaf type = 0
osd pool default size = 1
osd pool default pg num = 1
osd pool default pgp num = 1
rgw data = {folder}
rgw frontends = beast endpoint=127.0.0.1:{plain} ssl_endpoint=127.0.0.1:{secure} \
ssl_certificate={folder}/tls.crt ssl_private_key={folder}/tls.key
rgw thread pool size = 16
"""


def start_gateway(folder, servers):
    """Start a cluster of one disk, and return its gateway's two addresses and its certificate."""
    fsid, config = uuid.uuid4(), folder / "ceph.conf"
    ports = {name: free_port() for name in ("monitor", "plain", "secure")}
    config.write_text(CONFIG.format(fsid=fsid, folder=folder, **ports))
    certificate, _ = make_ssl_devcert(str(folder / "tls"), host="localhost")
    environment = os.environ | {"CEPH_CONF": str(config)}

    def run(command):
        done = subprocess.run(
            command.split(), cwd=folder, env=environment, capture_output=True, timeout=STEP_S
        )
        if done.returncode:
            sys.exit(f"{command} failed: {done.stderr.decode()[-2000:]}")

    def start(command):
        log = folder / f"{command.split()[0]}.log"
        return servers.enter_context(child_process(command.split(), log, env=environment))

    run(f"monmaptool --create --fsid {fsid} --addv a [v2:127.0.0.1:{ports['monitor']}] map")
    run("ceph-mon --mkfs --id a --monmap map")
    start("ceph-mon -d --id a")
    run(f"ceph osd new {(disk := uuid.uuid4())}")
    (folder / "osd").mkdir()
    run(f"ceph-osd --mkfs --id 0 --osd-uuid {disk}")
    start("ceph-osd -d --id 0")
    run("radosgw-admin user create --uid t --display-name t --access-key dummy --secret dummy")
    gateway, url = start("radosgw -d"), f"http://127.0.0.1:{ports['plain']}"

    def answers():
        if gateway.poll() is not None:
            sys.exit(f"radosgw ended: {(folder / 'radosgw.log').read_text()[-2000:]}")
        with suppress(requests.RequestException):
            return requests.get(url, timeout=5).ok

    wait_for(answers, STEP_S, every_s=0.5)
    return url, f"https://localhost:{ports['secure']}", certificate


def main():
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        sys.exit(f"{missing[0]} is missing; run: apt-get install ceph-mon ceph-osd radosgw")
    os.environ["NO_PROXY"] = "127.0.0.1,localhost"
    with tempfile.TemporaryDirectory(prefix="ceph-") as folder, ExitStack() as servers:
        gateway = start_gateway(Path(folder), servers)
        subprocess.run(["radosgw", "--version"], check=True)
        tests = subprocess.run(
            [sys.executable, "-m", "pytest", "tests/dataset/test_object_store.py", *sys.argv[1:]],
            cwd=ROOT,
            env=os.environ | {"DETOUR_TEST_GATEWAY": json.dumps(gateway)},
            timeout=TESTS_S,
        )
    sys.exit(tests.returncode)


if __name__ == "__main__":
    main()
