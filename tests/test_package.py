import re
import subprocess
import sys
import tomllib
from collections import Counter
from fnmatch import fnmatch
from importlib.metadata import requires

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import detour
from tests.cities import instance_tables, write_tables
from tests.conftest import ROOT

SETUPTOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]


def sources():
    files = (file for folder in ("detour", "flows") for file in (ROOT / folder).rglob("*.*"))
    return [file.relative_to(ROOT) for file in files if "__pycache__" not in file.parts]


def modules_loaded_by(code):
    script = f"import sys\ntry:\n    {code}\nfinally:\n    print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stderr.split())


def test_the_public_names_load_on_first_use():
    assert detour.__all__ == dir(detour)
    for name in detour.__all__:
        assert getattr(detour, name).__name__ == name
    with pytest.raises(AttributeError):
        detour.plan_everything  # noqa: B018


def test_help_imports_nothing_heavy():
    loaded = modules_loaded_by("from detour.cli.main import main; main(['--help'])")
    assert "detour.cli.commands.planning" in loaded
    heavy = {"numba", "numpy", "pandas", "prefect", "pyarrow", "pydantic", "requests", "sklearn"}
    assert not loaded & heavy


@pytest.mark.slow
def test_a_plan_from_the_cache_imports_neither_scipy_nor_the_rest_of_numba(tmp_path):
    folder = write_tables(tmp_path / "in", instance_tables(1))
    detour.plan_instances(folder, tmp_path / "first")
    words = ["plan", str(folder), "--out", str(tmp_path / "second")]
    loaded = modules_loaded_by(f"from detour.cli.main import main; main({words})")
    assert "detour.planning.dispatch.itinerary" in loaded
    assert not loaded & {"matplotlib", "numba.np.arraymath", "scipy.linalg", "sklearn"}


@pytest.mark.slow
def test_the_library_never_imports_prefect():
    loaded = modules_loaded_by("from detour import *")
    assert "detour.pipeline" in loaded
    assert "prefect" not in loaded


def test_a_wheel_holds_every_bundled_file():
    patterns = ["*.py", ".*", *SETUPTOOLS["package-data"]["*"]]
    assert [file for file in sources() if not any(fnmatch(file.name, p) for p in patterns)] == []


def test_every_dependency_is_pinned_within_its_range():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pairs = (line.split("==") for line in lines if not line.startswith("#"))
    pins = {canonicalize_name(name): version for name, version in pairs}
    for wanted in map(Requirement, requires("detour-spots")):
        if wanted.name != "detour-spots":
            assert pins[canonicalize_name(wanted.name)] in wanted.specifier, wanted


def test_no_folder_holds_more_than_twenty_modules():
    modules = [file for file in sources() if file.suffix == ".py" and file.stem != "__init__"]
    assert max(Counter(file.parent for file in modules).values()) <= 20


def test_no_two_classes_have_one_name():
    code = "\n".join((ROOT / file).read_text("utf-8") for file in sources() if file.suffix == ".py")
    names = Counter(re.findall(r"^class (\w+)", code, re.MULTILINE))
    assert [name for name, number in names.items() if number > 1] == []
