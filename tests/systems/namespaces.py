"""Machines made of Linux namespaces, each with its own network and its own scratch folder.

They hang on a bridge that lies in a namespace too, so no route leads out. All are inside one
namespace of processes, whose end takes every process, link and mount with it.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from detour.core.caches import cache_root
from detour.core.telemetry import NO_TELEMETRY
from tests.processes import wait_for

ROOT = Path(__file__).parents[2]
NETWORK = "10.77.0"
HUB = f"{NETWORK}.1"
_INSIDE = "DETOUR_TEST_SCRATCH"


def run(*command):
    subprocess.run([str(word) for word in command], check=True, timeout=120)


def enter_hub(module, timeout_s):
    """Run a module again as the hub of a new network, and there return its scratch folder."""
    if _INSIDE not in os.environ:
        sys.exit(_run_inside(module, timeout_s))
    assert os.getpid() == 1, "the hub must be the first process of its namespace"
    signal.signal(signal.SIGALRM, lambda *_: sys.exit(f"Not done after {timeout_s} s."))
    signal.alarm(timeout_s)
    scratch = Path(os.environ[_INSIDE])
    run("mount", "-t", "tmpfs", "scratch", scratch)
    _copy_kernels(Path(os.environ["DETOUR_TEST_KERNELS"]), scratch)
    os.chdir(scratch)
    run("ip", "link", "set", "dev", "lo", "up")
    run("ip", "link", "add", "name", "hub", "type", "bridge")
    run("ip", "address", "add", f"{HUB}/24", "dev", "hub")
    run("ip", "link", "set", "dev", "hub", "up")
    return scratch


def _run_inside(module, timeout_s):
    if sys.platform != "linux" or os.geteuid():
        return (
            "This needs root on Linux: only root may make the network namespaces, links and "
            "mounts that stand for machines. Run it with sudo."
        )
    if missing := [tool for tool in ("ip", "nsenter", "unshare") if not shutil.which(tool)]:
        return f"{missing[0]} is missing; install iproute2 and util-linux."
    unshare = ["unshare", "--net", "--mount", "--pid", "--fork", "--mount-proc", "--kill-child"]
    if subprocess.run([*unshare, "true"]).returncode:
        return "Root may not make namespaces here; a container needs SYS_ADMIN and NET_ADMIN."
    with tempfile.TemporaryDirectory(prefix="machines-") as scratch:
        # Nothing of the caller's: no proxy, no key, no server's address.
        environment = NO_TELEMETRY | dict.fromkeys(("HOME", "TMPDIR", _INSIDE), scratch)
        environment |= {"PATH": os.environ["PATH"], "PYTHONPATH": str(ROOT), "LANG": "C.UTF-8"}
        environment["DETOUR_CACHE_DIR"] = f"{scratch}/cache"
        environment["DETOUR_TEST_KERNELS"] = str(cache_root() / "kernels")
        command = [*unshare, sys.executable, "-u", "-m", module, *sys.argv[1:]]
        return subprocess.run(command, env=environment, timeout=timeout_s + 60).returncode


def _copy_kernels(kernels, scratch):
    """Spare a machine the minutes of compiling the planner."""
    if kernels.is_dir():
        shutil.copytree(kernels, scratch / "cache" / "kernels")


class Machine:
    """The host with this number. Its scratch folder has the hub's path, and none of its files."""

    def __init__(self, name, number):
        self.name, self.address = name, f"{NETWORK}.{number}"
        self._scratch, self._link = Path.cwd(), f"to{number}"
        self.log = self._scratch / f"{name}.log"
        pid = subprocess.Popen(["unshare", "--net", "--mount", "sleep", "infinity"]).pid
        wait_for(lambda: Path(f"/proc/{pid}/comm").read_text() == "sleep\n")
        self._enter = ["nsenter", "--target", str(pid), "--net", "--mount"]
        run(*self._enter, "mount", "-t", "tmpfs", name, self._scratch)
        _copy_kernels(self._scratch / "cache/kernels", Path(f"/proc/{pid}/root{self._scratch}"))
        peer = ["peer", "name", "eth0", "netns", pid]
        run("ip", "link", "add", "name", self._link, "type", "veth", *peer)
        run("ip", "link", "set", "dev", self._link, "master", "hub", "up")
        run(*self._enter, "ip", "address", "add", f"{self.address}/24", "dev", "eth0")
        for device in ("lo", "eth0"):
            run(*self._enter, "ip", "link", "set", "dev", device, "up")

    def start(self, *arguments):
        """Run Python here, as `process`."""
        command = [*self._enter, "env", "-C", self._scratch, sys.executable, *arguments]
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log)

    def unplug(self):
        """Drop every packet from and to here, so that no connection is told."""
        run("ip", "link", "set", "dev", self._link, "nomaster")

    def plug_in(self):
        run("ip", "link", "set", "dev", self._link, "master", "hub")
