"""The whole job: dataset, instances, plans, report and exports."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from detour.api.build import build_dataset
from detour.api.folders import Dataset, Instances, Plans, load_dataset
from detour.api.from_files import instances_from_files
from detour.api.generate import generate_instances
from detour.api.plan import plan_instances
from detour.core import steps
from detour.core.algorithms import ALGORITHMS, DEFAULT_TIME_LIMIT_S, TEAM
from detour.core.arguments import checks_types
from detour.core.errors import InputError
from detour.dataset.config import ConfigOrPath, load_config
from detour.demo.city import write_demo_city
from detour.instances.settings import InstanceSettings
from detour.io.reader.table import TableSource
from detour.io.storage.cities import open_city
from detour.io.storage.locations import PathOrUrl, is_local, locate
from detour.io.storage.publishing import refuse_other_contents
from detour.output.exports.export import FORMATS, export_tables
from detour.output.report.page import write_report
from detour.planning.batch.settings import count_jobs, plan_settings

_FORMATS_FOR_SHEETS = ("csv", "geojson", "gpx", "itinerary")


@dataclass(frozen=True)
class Run:
    """Everything that the whole job wrote.

    Attributes:
        dataset: The city's dataset.
        instances: The instances drawn from it, or read from your sheets.
        plans: Their plans, by every algorithm asked for.
        report: The path of the HTML report.
        exports: The paths of the exported files, if there are any.
    """

    dataset: Dataset
    instances: Instances
    plans: Plans
    report: Path
    exports: tuple[Path, ...] = ()


@checks_types
def run_city(
    config: ConfigOrPath,
    out: PathOrUrl = "data",
    *,
    count: int = 24,
    seed: int = 0,
    algorithms: str | Sequence[str] = ALGORITHMS,
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    jobs: int | None = None,
    offline: bool = False,
    requests: TableSource | None = None,
    workers: TableSource | None = None,
    table_options: Mapping[str, Any] | None = None,
    formats: str | Sequence[str] = (),
    rebuild: bool = True,
) -> Run:
    """Build a city's dataset, draw instances or read your own, plan them, and write the report.

    Args:
        config: The city's configuration, or the path of its TOML file.
        out: The folder that gets `<city>/`, `instances/`, `plans/`, `report.html` and `export/`.
        count: How many instances to draw.
        seed: The seed of the instances.
        algorithms: The algorithm to plan with, or several. For your own sheets, `team` by default.
        time_limit_s: The time for each worker's plan. `math.inf` always proves it.
        jobs: How many instances to plan at once. The default is one for each core.
        offline: Use cached replies alone, and call no service.
        requests: Your own requests, to plan in the place of drawn ones.
        workers: Your own workers, who go with them.
        table_options: Keywords of `instances_from_files`, such as `{"timezone": "Asia/Taipei"}`.
        formats: What to export. For your own sheets, the default is CSV, GeoJSON, GPX and a text
            for each worker; otherwise nothing.
        rebuild: False takes the city's latest version as it is, and builds only if it has none.

    Returns:
        The dataset, the instances, the plans, and the paths of the report and the exports.

    Raises:
        InputError: The configuration, a file that it names or an argument is wrong.
        ServiceError: A service failed. Calling again goes on from the cached replies.

    Examples:
        >>> run = detour.run_city("taipei.toml", "results", count=2, algorithms="dp")
        >>> run.plans.plans["status"].tolist()
        ['optimal', 'optimal']
    """
    folder = locate(out)
    formats = [formats] if isinstance(formats, str) else list(formats)
    make: Callable[..., Instances]
    if check_sheets(requests, workers, table_options):
        if (count, seed) != (24, 0):
            raise InputError(
                "--count and --seed are for seeded instances; drop them, or your files."
            )
        assert requests is not None and workers is not None
        options = {"offline": offline, **(table_options or {})}
        make = partial(instances_from_files, requests=requests, workers=workers, **options)
        algorithms = TEAM if algorithms is ALGORITHMS else algorithms
        formats = formats or list(_FORMATS_FOR_SHEETS)
    else:
        make = partial(generate_instances, **asdict(InstanceSettings(count=count, seed=seed)))
    if unknown := {name.lower() for name in formats} - set(FORMATS):
        raise InputError(f"--format {min(unknown)} is unknown; use {', '.join(FORMATS)}.")

    def dataset() -> Dataset:
        if not rebuild and (city := open_city(folder, load_config(config).city)).latest_name():
            return load_dataset(city.path)
        return build_dataset(config, folder, offline=offline)

    run = _run_stages(dataset, make, folder, algorithms, time_limit_s, jobs, offline=offline)
    if not formats:
        return run
    export = partial(_export, run.plans, folder / "export", formats, offline=offline)
    return replace(run, exports=steps.run("Export", export))


def check_sheets(
    requests: TableSource | None, workers: TableSource | None, options: Mapping[str, Any] | None
) -> bool:
    """Return whether a job has sheets of its own. Raise if one is missing, or an option unknown."""
    if requests is None and workers is None and not options:
        return False
    if requests is None or workers is None:
        raise InputError("Your own instances need two files; give both --requests and --workers.")
    parameters = inspect.signature(instances_from_files).parameters.values()
    known = [one.name for one in parameters if one.kind is one.KEYWORD_ONLY]
    if unknown := set(options or ()) - set(known):
        raise InputError(f"table_options has no {min(unknown)}; use {', '.join(known)}.")
    for table in (requests, workers):
        is_file = isinstance(table, str | os.PathLike) and "://" not in str(table)
        if is_file and not (file := Path(str(table)).expanduser()).exists():
            raise InputError(
                f"{file.absolute()}: no such file; put the sheet there, or name another."
            )
    return True


@checks_types
def run_demo(out: PathOrUrl = "data/demo", *, seed: int = 0) -> Run:
    """Run the whole job on Taipei, with synthetic photos and estimated travel times.

    Args:
        out: The folder that gets the results, and the demo's inputs in `input/`.
        seed: The seed of the photos and of the instances.

    Returns:
        The dataset, the instances, the plans and the report's path.

    Raises:
        InputError: The seed is negative, or `out` is a URL or holds tables that Detour did not
            write.

    Examples:
        >>> run = detour.run_demo("demo")
        >>> run.dataset.city, run.report.name
        ('Taipei', 'report.html')
    """
    if not is_local(folder := locate(out)):
        raise InputError(f"{out}: the demo needs a disk for its inputs; give --out a local folder.")
    # Too little time for too many sights, so that the choice of algorithm matters.
    settings = InstanceSettings(count=12, seed=seed, attractions=15, deadline_hours=3)
    return _run_stages(
        lambda: build_dataset(write_demo_city(folder / "input", seed), folder),
        partial(generate_instances, **asdict(settings)),
        folder,
        ALGORITHMS,
        time_limit_s=2.0,
    )


def _run_stages(
    make_dataset: Callable[[], Dataset],
    make_instances: Callable[..., Instances],
    folder: Path,
    algorithms: str | Sequence[str],
    time_limit_s: float,
    jobs: int | None = None,
    *,
    offline: bool = False,
) -> Run:
    # What is wrong with the later stages' input should show before an hour of fetching.
    plan_settings(algorithms, time_limit_s, 0)
    count_jobs(jobs)
    for kind in ("instances", "plans"):
        refuse_other_contents(folder / kind, kind)

    dataset = make_dataset()
    instances = steps.run("Instances", lambda: make_instances(dataset, out=folder / "instances"))
    plans = plan_instances(
        instances, folder / "plans", algorithms=algorithms, time_limit_s=time_limit_s, jobs=jobs
    )
    report = steps.run(
        "Report", lambda: write_report(plans, folder / "report.html", offline=offline)
    )
    return Run(dataset, instances, plans, report)


def _export(
    plans: Plans, folder: Path, formats: Sequence[str], *, offline: bool
) -> tuple[Path, ...]:
    """Export every worker's plan, and remove the handouts of an earlier day."""
    everyone = max(plans.manifest.tables["plans"].rows, 1)
    files = export_tables(plans, folder, formats=formats, max_workers=everyone, offline=offline)
    for place, suffix in {(file.parent, file.suffix) for file in files if file.parent != folder}:
        for earlier in set(place.glob(f"*{suffix}")) - set(files):
            earlier.unlink()
    return tuple(files)
