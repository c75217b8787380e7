"""Every command answers `--json` with one document, whose keys the manual lists."""

import json
import re

import pytest
from typer.main import get_command

from detour.cli.main import app
from detour.core.errors import ServiceError
from tests.cities import synthetic_photos, write_city, write_photos
from tests.conftest import ROOT

MANUAL = (ROOT / "docs/scripting.md").read_text(encoding="utf-8")
COMMON = {"ok", "exit_code", "error", "warnings"}
# The keys within these are columns, names and settings, which other pages list.
TABLES = {"rows", "routing", "attractions", "sources", "steps", "left_out", "clock", "summary"}
TABLES |= {"gains", "changes", "done"}


def commands_of(group, prefix=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands_of(command, f"{prefix}{name} ")
        else:
            yield prefix + name


COMMANDS = list(commands_of(get_command(app)))


def quoted(text):
    return re.findall(r"`([^`\n]+)`", text)


def documented_keys():
    rows = MANUAL.partition("| Command | Keys |")[2].partition("\n\n")[0].splitlines()[2:]
    cells = [row.split("|")[1:3] for row in rows]
    return {name: set(quoted(keys)) for names, keys in cells for name in quoted(names)}


def keys_within(value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield key
            yield from () if key in TABLES else keys_within(inner)
    elif isinstance(value, list):
        for inner in value:
            yield from keys_within(inner)


@pytest.fixture
def ask(detour):
    def run(*arguments):
        outcome = detour(*arguments, "--json")
        document = json.loads(outcome.out, parse_constant=pytest.fail)
        assert (document["exit_code"], document["ok"]) == (outcome.code, outcome.code == 0)
        return document

    return run


@pytest.mark.slow
def test_every_command_reports_the_documented_keys(ask, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config, pair = write_city(tmp_path), ("data/instances", "data/plans")
    (tmp_path / "c.txt").write_text("4 1 1 1\n0 0\n0 0 0 0 0 0 0 0 100\n1 3 4 5 10 1 1 1 0 50\n")
    arguments = {
        "init": ["Lisbon"],
        "doctor": [config],
        "attractions": [config],
        "index": ["photos.csv", "--out", "index"],
        "build": [config],
        "run": [config, "--count", 1, "--algorithm", "cr"],
        "refresh": [config],
        "diff": ["data/testville"] * 2,
        "list": [],
        "import optw": ["c.txt"],
        "instances": ["data/testville", "--count", 1],
        "plan": pair[:1],
        "check": pair,
        "itinerary": pair,
        "import routes": ["data/plans/stops.parquet"],
        "replan": [*pair, "--position", "48.11,11.51", "--time", "1:00"],
        "report": pair[1:],
        "export": pair[1:],
        "experiment": ["data/testville", "--runs", 1, "--time-limit", 0.01],
    }
    found = {name: ask(*name.split(), *words) for name, words in arguments.items()}
    assert {name: one["error"] for name, one in found.items() if not one["ok"]} == {}
    # The demo prints through the same function as `run`, and `serve` never ends.
    keys = {name: one.keys() - COMMON for name, one in found.items()}
    keys |= {"demo": keys["run"], "serve": set()}
    assert keys == documented_keys() and sorted(keys) == sorted(COMMANDS)
    assert set(keys_within(list(found.values()))) <= set(quoted(MANUAL))

    assert found["build"]["dataset"]["rows"]["photos"] == 100
    assert found["refresh"]["cities"][0]["dataset"] == found["build"]["dataset"]
    profit = found["plan"]["plans"]["algorithms"][0]["mean_profit"]
    assert found["itinerary"]["itinerary"]["profit"] == pytest.approx(profit)


@pytest.mark.slow
def test_a_usage_error_is_a_document_for_every_command(ask, detour):
    for name in COMMANDS:
        document = ask(*name.split(), "--no-such-flag")
        assert (document["exit_code"], document["error"]["kind"]) == (2, "usage")
        assert "--no-such-flag" in document["error"]["message"]
        assert "--json" in detour(*name.split(), "--help", "--json").out
    assert ask("nonsense")["error"]["kind"] == ask()["error"]["kind"] == "usage"


def test_bad_input_is_a_document_and_still_a_line_on_standard_error(detour, tmp_path):
    outcome = detour("--json", "build", tmp_path / "none.toml")
    error = json.loads(outcome.out)["error"]
    assert (outcome.code, error["kind"], outcome.err) == (
        2,
        "input",
        f"Error: {error['message']}\n",
    )


@pytest.mark.parametrize(
    ("error", "code", "kind"),
    [
        (ServiceError("It is down."), 1, "service"),
        (MemoryError(), 1, "memory"),
        (RuntimeError("can't start new thread"), 1, "memory"),
        (ZeroDivisionError("a bug"), 1, "failure"),
        (KeyboardInterrupt(), 130, "interrupted"),
    ],
)
def test_each_way_of_stopping_has_its_kind(ask, monkeypatch, error, code, kind):
    def stop(*arguments, **options):
        raise error

    monkeypatch.setattr("detour.dataset.starter.init_configs", stop)
    document = ask("init", "Lisbon")
    assert (document["exit_code"], document["error"]["kind"]) == (code, kind)


@pytest.mark.slow
def test_each_city_of_a_refresh_has_its_own_outcome(ask, tmp_path):
    config = write_city(tmp_path)
    ask("build", config, "--out", tmp_path)
    write_photos(tmp_path, synthetic_photos(4))
    document = ask("refresh", config, tmp_path / "none.toml", "--out", tmp_path)
    held, failed = document["cities"]
    assert (document["ok"], document["error"]) == (False, None)
    assert (held["status"], held["totals"]["photos"]["after"]) == ("held", 20)
    assert held["reasons"][0] in document["warnings"]
    assert (failed["status"], failed["error"]["kind"]) == ("failed", "input")
