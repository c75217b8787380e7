"""Planning a folder of instances."""

import copy

from detour.api.folders import Instances, Plans, load_instances
from detour.core.algorithms import DEFAULT_TIME_LIMIT_S
from detour.core.arguments import checks_types
from detour.core.errors import InputError
from detour.io.storage.locations import PathOrUrl, locate
from detour.planning.batch.run import plan_batch
from detour.planning.batch.settings import Algorithms, count_jobs, plan_settings


@checks_types
def plan_instances(
    instances: Instances | PathOrUrl,
    out: PathOrUrl = "data/plans",
    *,
    algorithms: Algorithms = ("dp",),
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    jobs: int | None = None,
    seed: int = 0,
    shard_size: int | None = None,
) -> Plans:
    """Plan every worker of every instance with each algorithm, and write the plans to `out`.

    Called again after an interruption, it goes on where it stopped. An instance that cannot be
    planned is listed in `Plans.failures`, and the rest go on.

    Args:
        instances: A folder of instances, or its path or URL.
        out: The folder or URL to write to. Earlier plans there are replaced all at once.
        algorithms: One or more of "dp", "paper-dp", "hr", "cr", "hrot" and "crot", which plan an
            instance's workers in turn, and "team", which plans them together. A function
            of a `Problem` is your own algorithm. Its plans are checked, and carry its name.
        time_limit_s: The seconds that `dp` may spend on each worker, and `team` on each instance.
            With `math.inf`, `dp` always proves.
        jobs: How many instances to plan at once; by default one per core. If there are fewer
            instances, `team` shares the cores among them. With a function of your own it is 1.
        seed: The seed of the search's random numbers.
        shard_size: How many workers make one unit of work; by default a 64th, and at most 500.

    Returns:
        The folder of plans.

    Raises:
        InputError: An argument, the spots or the matrix is wrong, `out` holds something else, or
            your function's plan breaks a rule.
        ServiceError: The store behind a URL cannot be reached.
        DetourError: A table is damaged, another run is writing `out`, or a process was killed.

    Examples:
        >>> plans = detour.plan_instances("data/instances", "compared", algorithms=["dp", "hrot"])
        >>> plans.plans["algorithm"].tolist()
        ['dp', 'hrot', 'dp', 'hrot']
    """
    settings, jobs = plan_settings(algorithms, time_limit_s, seed), count_jobs(jobs)
    if shard_size is not None and shard_size < 1:
        raise InputError(f"The shard size is {shard_size}; give 1 or more workers.")
    jobs = 1 if settings.functions else jobs
    # A copy, so that later edits to the caller's object leave what was planned alone.
    source = copy.copy(load_instances(instances))
    folder = locate(out)
    plan_batch(source, folder, settings, jobs, shard_size)
    plans = Plans(folder)
    plans._made_from = source
    return plans
