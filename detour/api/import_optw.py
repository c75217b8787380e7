"""Instances from benchmark files of the orienteering problem with time windows (OPTW)."""

from pathlib import Path

from detour.api.folders import Instances
from detour.core.arguments import checks_types
from detour.instances.optw import read_optw
from detour.io.storage.locations import PathOrUrl
from detour.io.storage.tables import write_folder


@checks_types
def import_optw(
    file: str | Path,
    out: PathOrUrl = "data/instances",
    *,
    decimals: int | None = None,
    workers: int = 1,
) -> Instances:
    r"""Write an OPTW benchmark file as one instance, named after the file, whose travel is free.

    Travel times are Euclidean distances rounded down to `decimals` places, and all times are
    multiplied by `10 ** decimals` to make whole seconds.

    Args:
        file: Two header lines, then a row for the depot and for each site:
            `id x y service score … open close`.
        out: The folder to write, as a path or a URL. Earlier instances there are replaced.
        decimals: From 0 to 4. The default is the literature's: 1 if all coordinates are whole,
            as in Solomon's files, and otherwise 2, as for Cordeau's.
        workers: How many equal workers start and end at the depot, as in the team problem (TOPTW).

    Returns:
        The instance that was written.

    Raises:
        InputError: The file is missing or malformed, `decimals` is out of range or too few for
            its times, `workers` is out of range, or `out` holds something other than instances.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("tiny.txt").write_text("4 1 1 1\n0 0\n0 0 0 0 0 0 100\n1 3 4 10 20 0 50")
        >>> tiny = detour.import_optw("tiny.txt", "tiny")
        >>> tiny.matrix["duration_s"].tolist()
        [0, 50, 50, 0]
    """
    tables, configuration, notes = read_optw(Path(file).expanduser(), decimals, workers)
    return write_folder(Instances, out, tables, configuration=configuration, notes=notes)
