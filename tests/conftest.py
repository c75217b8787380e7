import gc
import os
import re
import runpy
import signal
import sys
import tempfile
import uuid
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from detour.core.telemetry import NO_TELEMETRY

ROOT = Path(__file__).parent.parent
GUARD = ROOT / "tests" / "guard"

runpy.run_path(str(GUARD / "sitecustomize.py"))
# A shell starts background jobs with Ctrl-C ignored, which the commands under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)
for name in list(os.environ):
    if name.startswith(("PREFECT_", "FLICKR_", "ORS_", "AWS_", "FSSPEC_", "DETOUR_ROUTING_")):
        del os.environ[name]
# Without cached bytecode, each process that a test starts would compile Detour again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
_prefect_home = tempfile.TemporaryDirectory(prefix="prefect-", ignore_cleanup_errors=True)
os.environ.update(
    NO_TELEMETRY,
    PYTHONPATH=str(GUARD),
    NO_PROXY="127.0.0.1,localhost",
    PREFECT_HOME=_prefect_home.name,
    COLUMNS="120",
    # A store is reached only where a test has started one, and with no real credentials.
    AWS_EC2_METADATA_DISABLED="true",
    AWS_ENDPOINT_URL="http://127.0.0.1:1",
    AWS_ACCESS_KEY_ID="dummy",
    AWS_SECRET_ACCESS_KEY="dummy",
    AWS_DEFAULT_REGION="us-east-1",
    AWS_CONFIG_FILE=os.devnull,
    AWS_SHARED_CREDENTIALS_FILE=os.devnull,
)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[*HealthCheck]
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Spare the garbage collector the imported modules, which it would scan again and again."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


def pytest_ignore_collect(collection_path, config):
    """Spare the fast tests the imports of the modules that have none."""
    if config.option.markexpr == "not slow" and collection_path.match("test_*.py"):
        text = collection_path.read_text(encoding="utf-8")
        return bool(re.search(r"^pytestmark = \[?pytest.mark.slow\b", text, re.MULTILINE)) or None
    return None


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party data beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the third-party data in ../shared")
    return folder


@pytest.fixture(autouse=True)
def own_reply_cache(tmp_path_factory, monkeypatch):
    """Give each test an empty reply cache. Compiled kernels and OSRM stay shared."""
    # Numbering a folder means listing those of all the tests before.
    folder = tmp_path_factory.getbasetemp() / "replies" / uuid.uuid4().hex
    folder.mkdir(parents=True)
    monkeypatch.setenv("DETOUR_HTTP_CACHE_DIR", str(folder))


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def detour(capsys):
    """Run a command in this process."""
    from detour.cli.main import main

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Outcome(stopped.value.code or 0, *capsys.readouterr())

    return run
