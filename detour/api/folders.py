"""The public `Dataset`, `Instances` and `Plans`: a folder's tables, and its views in a notebook."""

from typing import Any

from detour.core.arguments import checks_types
from detour.io.storage.folders import DatasetFolder, InstancesFolder, PlansFolder, open_dataset
from detour.io.storage.locations import PathOrUrl
from detour.io.storage.tables import Folder, take_edits


class _Viewable(Folder):
    """A folder that a notebook can show."""

    def _repr_html_(self) -> str | None:
        from detour.output.notebooks import summary_html

        return summary_html(self)

    def map(self, **options: Any) -> Any:
        """Return the report's map, which a notebook shows.

        Args:
            **options: Those of `write_report`, such as `tiles` and `instance_ids`.

        Returns:
            An object to leave as the last line of a cell.

        Raises:
            InputError: An option is wrong, or the plans' instances are gone.
        """
        from detour.output.notebooks import map_of

        return map_of(self, **options)

    def to_geodataframe(self, table: str | None = None, *, offline: bool = False) -> Any:
        """Return a table as a GeoDataFrame in WGS 84. It needs the `geo` extra.

        Args:
            table: Of a dataset, "spots", "attractions" or "photos". Of instances, "spots",
                "attractions", "requests" or "workers" (at their sources). Of plans, "routes" or
                "stops". The first is the default.
            offline: Call no routing service for the lines of routes.

        Returns:
            The table's rows, with points or, for routes, lines.

        Raises:
            InputError: The table has no positions, or geopandas is not installed.
        """
        from detour.output.notebooks import geodataframe_of

        return geodataframe_of(self, table, offline=offline)


class Dataset(DatasetFolder, _Viewable):
    """One version of a city's dataset. Each table is a DataFrame, read on first use.

    Args:
        path: The folder's path or fsspec URL.

    Attributes:
        path: The folder.
        manifest: What it holds, how it was made, and whom to credit.
        attractions: The sights, with their names and positions.
        photos: The photos, each with its attraction and its spot.
        spots: The places from which each attraction can be photographed.
        matrix: The duration, distance and cost from every spot to every other.
        quality: Figures and warnings for each attraction.
        terms: How many photos each search term matched.
        validation: How well the spots hold for other photographers. Empty in an older dataset.

    Raises:
        InputError: The folder is missing, lacks a table, or is of another kind or a later format.
        DetourError: The manifest is damaged or, on first use, a table is.

    Examples:
        >>> dataset = detour.load_dataset("data/taipei")
        >>> len(dataset.matrix) == len(dataset.spots) ** 2
        True
    """


class Instances(InstancesFolder, _Viewable):
    """Requests and workers, with their spots and matrix. Each table is read on first use.

    Args:
        path: The folder's path or fsspec URL.

    Attributes:
        path: The folder.
        manifest: What it holds, how it was made, and whom to credit.
        spots: The attractions' spots and the workers' end points.
        matrix: The duration, distance and cost between spots.
        requests: Each request's attraction, reward, window and service time.
        workers: Each worker's source, destination, departure and deadline.
        windows: The windows of requests that have several: service lies whole within one of them.
        breaks: Each break's worker, window and duration.

    Raises:
        InputError: The folder is missing, lacks a table, or is of another kind or a later format.
        DetourError: The manifest is damaged or, on first use, a table is.

    Examples:
        >>> detour.Instances("data/instances").requests["instance_id"].nunique()
        2
    """


class Plans(PlansFolder, _Viewable):
    """A plan per worker and algorithm, with its stops. Each table is read on first use.

    Args:
        path: The folder's path or fsspec URL.

    Attributes:
        path: The folder.
        manifest: What it holds, how it was made, and whom to credit.
        plans: Each plan's status, profit, upper bound and arrival.
        stops: Each stop's request, spot and times.
        breaks_taken: When and where each break is taken.

    Raises:
        InputError: The folder is missing, lacks a table, or is of another kind or a later format.
        DetourError: The manifest is damaged or, on first use, a table is.

    Examples:
        >>> detour.Plans("data/plans").plans["algorithm"].tolist()
        ['dp', 'dp']
    """


@checks_types
def load_dataset(path: Dataset | PathOrUrl) -> Dataset:
    """Open one version of a dataset or, given a city's folder, its latest.

    Args:
        path: The folder of a version or of a city. A `Dataset` is returned as it is.

    Returns:
        The dataset, whose tables are read on first use.

    Raises:
        InputError: The folder is missing, lacks a table, or is of another kind or a later format.
        DetourError: The manifest is damaged.

    Examples:
        >>> detour.load_dataset("data/taipei").city
        'Taipei'
    """
    return as_dataset(open_dataset(path))


@checks_types
def load_instances(path: Instances | PathOrUrl) -> Instances:
    """Open a folder of instances, Detour's or anyone's.

    Args:
        path: A path or an fsspec URL. An `Instances` is returned as it is.

    Returns:
        The instances, whose tables are read on first use.

    Raises:
        InputError: The folder is missing, lacks a table, or is of another kind or a later format.
        DetourError: The manifest is damaged.

    Examples:
        >>> detour.load_instances("data/instances").workers.shape[0]
        2
    """
    return take_edits(path) if isinstance(path, Instances) else Instances(path)


@checks_types
def load_plans(path: Plans | PathOrUrl) -> Plans:
    """Open a folder of plans, Detour's or anyone's.

    Args:
        path: A path or an fsspec URL. A `Plans` is returned as it is.

    Returns:
        The plans, whose tables are read on first use.

    Raises:
        InputError: The folder is missing, lacks a table, or is of another kind or a later format.
        DetourError: The manifest is damaged.

    Examples:
        >>> detour.load_plans("data/plans").failures.empty
        True
    """
    return take_edits(path) if isinstance(path, Plans) else Plans(path)


def as_dataset(folder: DatasetFolder) -> Dataset:
    """Return the public object for a folder that is open, without reading it again."""
    if isinstance(folder, Dataset):
        return folder
    dataset = object.__new__(Dataset)
    vars(dataset).update(vars(folder))
    return dataset
