"""Every table's columns. Reading, a dataset's card and the manual's page all follow these.

After a change, `python docs/columns.py` writes that page again. A link in a description leads into
the manual, and the card drops it, so the words must stand without it.
"""

from dataclasses import dataclass, field

import pyarrow as pa


@dataclass(frozen=True)
class Column:
    """What a column holds. One with a type is read as that type, whatever tool wrote it."""

    holds: str
    type: pa.DataType | None = None
    is_required: bool = False


@dataclass(frozen=True)
class TableSchema:
    """What a table's rows are, and the columns that it is known to have. It may have more."""

    holds: str
    columns: dict[str, Column] = field(default_factory=dict)
    key: tuple[str, ...] = ()
    """The columns that tell a dataset's rows apart."""


def _required(kind: pa.DataType, holds: str) -> Column:
    return Column(holds, kind, is_required=True)


def _as_in(table: TableSchema, *names: str) -> dict[str, Column]:
    return {name: table.columns[name] for name in names}


_TEXT, _WHOLE, _REAL, _FLAG = pa.string(), pa.int64(), pa.float64(), pa.bool_()
_POSITION = dict.fromkeys(("lat", "lon"), _required(_REAL, "The position, in WGS 84 degrees."))
_ATTRACTION = {"attraction_id": _required(_TEXT, "The attraction's id.")}
_INSTANCE = {"instance_id": _required(_TEXT, "The instance's id.")}
_REQUEST = {"request_id": _required(_TEXT, "The request's id within its instance.")}
_WORKER = {"worker_id": _required(_TEXT, "The worker's id within its instance.")}
_ALGORITHM = {"algorithm": _required(_TEXT, "What made the plan.")}

MODES = ("car", "bicycle", "foot")

GEOMETRY = Column("The same position as a WKB point, which makes the file GeoParquet.")

_ATTRACTIONS = TableSchema(
    "The sights.",
    {
        **_ATTRACTION,
        "name": _required(_TEXT, "Its name."),
        **_POSITION,
        "aliases": Column("A list of its other names."),
        "source": Column("The sources that list it."),
        "reference": Column("The file, page or map object that it came from."),
        "located_by": Column("`source`, `wikidata`, or the geocoder that gave the position."),
        "wikidata": Column("Its Wikidata item."),
        "notability": Column(
            "The [points](attractions.md#merging-and-choosing) by which sights are ranked."
        ),
        "shape": Column(
            "The line or area of a [long or large sight](attractions.md#long-and-large-sights), "
            "as WKT. Null for a point."
        ),
    },
    key=("attraction_id",),
)

_PHOTOS = TableSchema(
    "Where each photo was taken. A photo of two attractions has two rows.",
    {
        **_ATTRACTION,
        "photo_id": _required(_TEXT, "The photo's id at its source."),
        "spot_id": _required(_TEXT, "Its spot. Null if it belongs to none that was kept."),
        **_POSITION,
        "photographer": Column("A hash of its owner, if known.", _TEXT),
        "licence": Column("Its licence, if known.", _TEXT),
        "date": Column("When it was taken, as `YYYY-MM-DD`, if known."),
        "url": Column("Its page, if the source has one."),
        "batch": Column(
            "Only without an owner: the day of the "
            "[upload batch](spots.md#independent-evidence) that stands in for one."
        ),
        "terms": Column("The terms that matched it, joined by `; `."),
        "is_named": Column("It gives the attraction's full name, and not only a part."),
        "is_far": Column("It was taken [from afar](spots.md#far-viewpoints), beyond `radius_m`."),
    },
    key=("attraction_id", "photo_id"),
)

_SPOTS = TableSchema(
    "The places from which each attraction is photographed: the mean position of a cluster of "
    "photos, or a [standing point](spots.md#standing-points) in it.",
    {
        "spot_id": _required(_TEXT, "The spot's id, which it keeps from version to version."),
        **_ATTRACTION,
        **_POSITION,
        "photos": Column("How many photos were taken there."),
        "photographers": Column("How many people took them."),
        "share": Column(
            "From 0 to 1: the share of the attraction's photographers who stood there."
        ),
        "spread_m": Column("The root mean square distance of its photos from it."),
        "days": Column("On how many days they were taken. Null if they have no dates."),
        "confidence": Column(
            "From 0 to 1: [the chance](spots.md#confidence) that another photographer of the "
            "attraction stands within 75 m."
        ),
        "distance_m": Column("How far the attraction is."),
        "bearing_deg": Column("[Which way to face](spots.md#guidance): 0 is north, 90 east."),
        "terms": Column("The terms that matched its photos, commonest first, joined by `; `."),
        "example_url": Column("The page of the photo taken nearest to it, if any has one."),
        "example_licence": Column("That photo's licence."),
        "is_fallback": Column("The attraction has no other spot, so this is its own position."),
        "is_pinned": Column("The configuration [put it there](spots.md#overruling-a-spot)."),
        "routable": Column("Whether a road is within `max_snap_m`."),
        "snap_m": Column("How far that road is."),
        "walk_s": Column(
            "The [walk](routing.md#legs) from that road, one way. Null if it is unroutable."
        ),
    },
    key=("spot_id",),
)

_MATRIX = TableSchema(
    "The leg from every spot to every other. Null means no route.",
    {
        "origin": _required(_TEXT, "The spot at which it starts."),
        "destination": _required(_TEXT, "The spot at which it ends."),
        "duration_s": _required(_WHOLE, "Its time, with the [walks](routing.md#legs) at its ends."),
        "distance_m": _required(_REAL, "Its length."),
        "cost": _required(_REAL, "What it costs to travel."),
        "is_clamped": Column("Only if the provider returned negative cells: those set to 0."),
        "has_ferry": Column("Only if some leg takes a [ferry](routing.md#ferries): those that do."),
    },
    key=("origin", "destination"),
)

DATASET = {
    "attractions": _ATTRACTIONS,
    "photos": _PHOTOS,
    "spots": _SPOTS,
    "matrix": _MATRIX,
    "quality": TableSchema(
        "How well each attraction is covered.",
        {
            "attraction_id": Column(_ATTRACTION["attraction_id"].holds),
            "name": Column("Its name."),
            "photos": Column("How many photos show it."),
            "photographers": Column("How many people took them. Null without owners."),
            "spots": Column("How many spots it has."),
            "spread_m": Column("The root mean square distance of its photos from their spots."),
            "snap_m": Column("How far its furthest spot is from a road."),
            "warnings": Column("Its [warnings](spots.md#quality), joined by `; `."),
        },
    ),
    "terms": TableSchema(
        "The words by which photos were [matched](spots.md#matching) to attractions.",
        {
            "attraction_id": Column(_ATTRACTION["attraction_id"].holds),
            "term": Column("A name, or a part of one."),
            "photos": Column("How many photos it matched, before sampling."),
        },
    ),
    "validation": TableSchema(
        "One row: how well spots made from half of the photographers "
        "[hold for the other half](spots.md#validation), by photos that give a sight's full name. "
        "The shares run from 0 to 1, and are null if too few people give one.",
        {
            "photographers": Column("How many people were split in two.", _WHOLE),
            "spots": Column("How many spots a half gave, on average.", _WHOLE),
            "confirmed": Column(
                "The share of those at which one of the other half stood, within 75 m.", _REAL
            ),
            "covered_75": Column(
                "The share of the other half's visits to a sight that came within 75 m of a spot.",
                _REAL,
            ),
            "covered_250": Column("The same within 250 m.", _REAL),
        },
    ),
}

_WINDOW = {
    "opens_s": _required(_WHOLE, "Service starts no earlier than this."),
    "closes_s": _required(_WHOLE, "Service ends by this."),
}
_BREAK = dict.fromkeys(
    ("opens_s", "closes_s"), _required(_WHOLE, "The break lies within these, and within the shift.")
)

INSTANCES = {
    "spots": TableSchema(
        "The dataset's spots, and workers' end points with a null `attraction_id`. The dataset's "
        "other columns are optional.",
        _as_in(_SPOTS, "spot_id", "attraction_id", "lat", "lon"),
    ),
    "matrix": TableSchema(
        "A pair without a row has no route. That goes for a spot and itself too, so include the "
        "diagonal.",
        _MATRIX.columns,
    ),
    "requests": TableSchema(
        "A request may be served from any spot of its attraction.",
        {
            **_INSTANCE,
            **_REQUEST,
            **_ATTRACTION,
            "reward": _required(_REAL, "What serving it earns."),
            **_WINDOW,
            "service_s": _required(_WHOLE, "How long service lasts."),
            "posted_s": Column(
                "Optional. A worker sees only what was posted by departure; null is always "
                "visible.",
                _WHOLE,
            ),
            "required": Column(
                "Optional. A plan first serves as many of these as it can, then earns the most.",
                _FLAG,
            ),
            "skills": Column(
                "Optional. Only a worker with all of these (joined by `;`, in any case) may "
                "serve it.",
                _TEXT,
            ),
            "assigned_to": Column(
                "Optional. Only the worker with this id, or this `person`, may serve it.", _TEXT
            ),
            "unservable": Column(
                "Optional. Why nobody can serve it, such as a light that the day does not have.",
                _TEXT,
            ),
            "light": Column("Optional. The light asked for; the windows already heed it.", _TEXT),
            "notes": Column("Optional. Text for the worker.", _TEXT),
        },
    ),
    "workers": TableSchema(
        "Workers who are planned in turn go in order of `departs_s`, then `worker_id`.",
        {
            **_INSTANCE,
            **_WORKER,
            "source": _required(_TEXT, "The spot at which they start."),
            "destination": _required(_TEXT, "The spot at which they end; null is the last stop."),
            "departs_s": _required(_WHOLE, "When they may leave."),
            "deadline_s": _required(_WHOLE, "When they must have arrived."),
            "cost_per_km": Column("Null uses the matrix's `cost`.", _REAL),
            "skills": Column("Optional; joined by `;`.", _TEXT),
            "mode": Column("Optional: `car`, `bicycle` or `foot`. Null is the dataset's.", _TEXT),
            "person": Column("Optional. The shifts of one person share it.", _TEXT),
        },
    ),
    "breaks": TableSchema(
        "Optional. A break is taken whole, at the source, a stop or the destination.",
        {**_INSTANCE, **_WORKER, **_BREAK, "duration_s": _required(_WHOLE, "How long it lasts.")},
    ),
    "matrix_MODE": TableSchema(
        "The `matrix` of each mode other than the dataset's, such as `matrix_foot`."
    ),
    "spots_MODE": TableSchema(
        "Optional: each `spot_id`'s `routable`, `snap_m` and `walk_s` in it."
    ),
    "windows": TableSchema(
        "Optional. A request with rows here is served whole within one of them, and `requests` "
        "holds their span.",
        {**_INSTANCE, **_REQUEST, **_WINDOW},
    ),
    "attractions": TableSchema(
        "Optional; gives itineraries and reports their names.",
        _as_in(_ATTRACTIONS, "attraction_id", "name", "lat", "lon"),
    ),
    "rejected": TableSchema(
        "The rows of your own files that were left out.",
        {
            "file": Column("Where the row is.", _TEXT),
            "line": Column("Where the row is.", _WHOLE),
            "id": Column("Its id.", _TEXT),
            "reason": Column("What is wrong with it.", _TEXT),
        },
    ),
    "row_digests": TableSchema(
        "How `replan --add` knows a row of your own files again.",
        {
            "instance_id": Column(_INSTANCE["instance_id"].holds, _TEXT),
            "request_id": Column(_REQUEST["request_id"].holds, _TEXT),
            "digest": Column("A hash of what the row said.", _TEXT),
        },
    ),
    "done": TableSchema(
        "After a replan: the `requests` done, and the `worker_id` of who did each."
    ),
    "cancelled": TableSchema("After a replan: the `requests` cancelled."),
    "off_duty": TableSchema("After a replan: the `workers` taken off."),
    "unoffered": TableSchema(
        "After a replan: each `instance_id`, `worker_id` and `request_id` that was released or "
        "added since that worker's plan was made."
    ),
}

PLANS = {
    "plans": TableSchema(
        "A row for each worker and algorithm.",
        {
            **_INSTANCE,
            **_WORKER,
            **_ALGORITHM,
            "status": _required(
                _TEXT,
                "`optimal` (proven), `feasible`, `late` or `infeasible`.",
            ),
            **dict.fromkeys(
                ("profit", "reward", "cost"),
                _required(
                    _REAL, "Profit is rewards less the cost of every leg, the last included."
                ),
            ),
            "upper_bound": _required(
                _REAL,
                "For `dp`: no plan with as many required requests earns more. Under `team` it is "
                "null, and the status `feasible` or `infeasible`.",
            ),
            "arrival_s": _required(_WHOLE, "At the destination."),
            "late_s": _required(_WHOLE, "How far that is past the deadline."),
            "solve_ms": _required(_REAL, "All work on it, but not start-up or compilation."),
        },
    ),
    "stops": TableSchema(
        "A row for each request served.",
        {
            **_INSTANCE,
            **_WORKER,
            **_ALGORITHM,
            "position": _required(_WHOLE, "Counts from 0."),
            **_REQUEST,
            "spot_id": _required(_TEXT, "Where it is served."),
            **dict.fromkeys(
                ("arrival_s", "start_s", "end_s"),
                _required(_WHOLE, "When the worker arrives, and when service starts and ends."),
            ),
        },
    ),
    "breaks_taken": TableSchema(
        "A row for each break, if workers have any.",
        {
            **_INSTANCE,
            **_WORKER,
            **_ALGORITHM,
            "position": _required(_WHOLE, "How many stops are served before it."),
            "spot_id": _required(_TEXT, "Where it is taken; null at an open end."),
            **dict.fromkeys(("start_s", "end_s"), _required(_WHOLE, "When it is taken.")),
            **_BREAK,
        },
    ),
    "teams": TableSchema(
        "A row for each instance and algorithm.",
        {
            **_INSTANCE,
            **_ALGORITHM,
            "status": _required(
                _TEXT,
                "The proof of `team`, or of a lone worker's `dp`. Other teams are `feasible`, "
                "`late` if anyone is, and `infeasible` if everyone is.",
            ),
            "profit": _required(_REAL, "Of all its workers."),
            "upper_bound": _required(_REAL, "Of `team`, or of a lone worker's `dp`; else null."),
            **dict.fromkeys(
                ("served", "requests"), _required(_WHOLE, "How many are served, of how many.")
            ),
            "solve_ms": _required(_REAL, "Of all its workers."),
        },
    ),
    "unserved": TableSchema(
        "The requests in no plan.",
        {
            **_INSTANCE,
            **_ALGORITHM,
            **_REQUEST,
            "reason": _required(_TEXT, "[Why](teams.md#why-a-request-is-unserved)."),
        },
    ),
    "failures": TableSchema(
        "The instances that could not be planned.",
        {**_INSTANCE, "reason": _required(_TEXT, "Why.")},
    ),
}


def _types(*, is_required: bool) -> dict[str, dict[str, pa.DataType]]:
    found = {
        table: {
            name: column.type
            for name, column in schema.columns.items()
            if column.type is not None and column.is_required == is_required
        }
        for table, schema in (PLANS | INSTANCES | DATASET).items()
    }
    return {table: types for table, types in found.items() if types}


REQUIRED, OPTIONAL = _types(is_required=True), _types(is_required=False)
REQUIRED |= {f"matrix_{mode}": REQUIRED["matrix"] for mode in MODES}


def column_types(table: str) -> dict[str, pa.DataType]:
    """Return the type of every column of the table that has one."""
    return REQUIRED.get(table, {}) | OPTIONAL.get(table, {})
