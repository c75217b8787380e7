"""The manual says what the product does."""

import importlib
import re
import runpy
import tomllib

import pytest
from typer.main import get_command

import detour
from detour.cli.main import app
from detour.dataset.config import _models_in
from detour.io.reader.settings import TableSettings
from detour.io.storage import schemas
from detour.io.storage.tables import read_frame
from tests import cities
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def quoted(text):
    return re.findall(r"`([^`\n]+)`", text)


def keys_of(model, prefix=""):
    """Yield each key with its field. Those of table files are documented once, apart."""
    for name, field in model.model_fields.items():
        inner = next(_models_in(field.annotation), None)
        if inner and name != "also":
            yield from keys_of(inner, f"{prefix}{name}.")
        else:
            yield ("" if name in TableSettings.model_fields else prefix) + name, field


def documented_defaults():
    section, defaults = "", {}
    for line in page("docs/configuration.md").partition("## Environment")[0].splitlines():
        if line.startswith("## "):
            section = "".join(f"{name.strip('[]')}." for name in quoted(line))
        elif line.startswith("| `"):
            keys, default = line.split("|")[1:3]
            defaults |= {section + key: default.strip() for key in quoted(keys)}
    return defaults


def test_every_key_is_documented_with_its_default():
    fields, documented = dict(keys_of(detour.Config)), documented_defaults()
    assert documented.keys() == fields.keys()
    for key, field in fields.items():
        if documented[key].startswith("`"):
            assert tomllib.loads(f"it = {documented[key].strip('`')}")["it"] == field.default, key
        elif field.is_required():
            assert documented[key] == "required" or key == "attractions.geocoder.provider"
        else:
            assert field.default in (None, (), {}), key


def test_every_command_and_public_name_is_documented():
    assert set(get_command(app).commands) <= set(quoted(page("docs/getting-started.md")))
    names = {text.partition("(")[0] for text in quoted(page("docs/python.md"))}
    assert set(detour.__all__) <= names


def test_every_column_is_described(tmp_path):
    run = detour.run_city(cities.write_city(tmp_path), tmp_path, count=1, algorithms="cr")
    for folder, described in (
        (run.dataset, schemas.DATASET),
        (run.instances, schemas.INSTANCES | {"spots": schemas.DATASET["spots"]}),
        (run.plans, schemas.PLANS),
    ):
        for table in folder.manifest.tables:
            assert set(read_frame(folder, table)) <= set(described[table].columns), table


def test_the_page_of_columns_follows_the_schemas():
    with_columns = runpy.run_path(str(ROOT / "docs" / "columns.py"))["with_columns"]
    assert with_columns(page("docs/tables.md")) == page("docs/tables.md"), "run docs/columns.py"


@pytest.mark.parametrize("file", PAGES, ids=lambda file: file.name)
def test_links_lead_somewhere(file):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page(file)):
        name, _, anchor = link.partition("#")
        target = file.parent / name if name else file
        assert target.exists(), link
        # The site is built from docs/ alone.
        assert file.parent == ROOT or target.resolve().is_relative_to(ROOT / "docs"), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", page(target).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings], (
                link
            )


def test_the_readme_leads_to_every_page():
    assert [file.name for file in PAGES[1:] if f"(docs/{file.name})" not in page("README.md")] == []


def test_every_benchmark_is_documented_and_imports():
    files = (ROOT / "benchmarks").glob("*.py")
    commands = {file.stem for file in files if '__name__ == "__main__"' in page(file)}
    assert set(re.findall(r"-m benchmarks\.(\w+)", page("docs/benchmarks.md"))) == commands
    for name in sorted(commands):
        importlib.import_module(f"benchmarks.{name}")


def test_the_readmes_python_runs(tmp_path, monkeypatch, capsys):
    cities.write_city(tmp_path).rename(tmp_path / "lisbon.toml")
    monkeypatch.chdir(tmp_path)
    (code,) = re.findall(r"```python\n(.*?)```", page("README.md"), re.DOTALL)
    exec(code, {})
    assert "crot" in capsys.readouterr().out
    assert (tmp_path / "data" / "report.html").is_file()


@pytest.mark.parametrize("file", PAGES, ids=lambda file: file.name)
def test_the_modules_that_a_page_names_exist(file):
    modules = [path.as_posix() for path in (ROOT / "detour").rglob("*.py")]
    modules += [path.as_posix() for path in ROOT.glob("*/*.py")]
    named = [name for name in quoted(page(file)) if re.fullmatch(r"[a-z_/]+\.py", name)]
    assert [name for name in named if not any(it.endswith(f"/{name}") for it in modules)] == []
