"""What planning a team together gains over planning its workers in turn."""

from dataclasses import replace

import pandas as pd
import pyarrow as pa

from detour.core.algorithms import TEAM
from detour.core.times import HOUR_S
from detour.instances.seeded.protocols import draw_requests, draw_workers
from detour.instances.seeded.study_area import StudyArea
from detour.instances.settings import InstanceSettings
from detour.io.storage.parquet import to_frame
from detour.output.experiment.statistics import mean_interval

COMPARED = ("dp", TEAM)
METHOD = (
    "In a team, each worker has 1 h, they leave evenly over 4 h, and about 16 requests for each "
    "of them open in that time."
)
_SPAN_S = 4 * HOUR_S
_TRIP_HOURS = 1


def draw_teams(area: StudyArea, sampling: InstanceSettings, size: int) -> dict[str, pd.DataFrame]:
    """Return `requests` and `workers`. A team pools one instance for each of its workers."""
    each = replace(
        sampling,
        count=sampling.count * size,
        attractions=len(area.attraction_ids),
        deadline_hours=_TRIP_HOURS,
    )
    chunks = draw_requests(area, replace(each, protocol="stream"))
    requests = to_frame(pa.concat_tables(chunks)).drop(columns="posted_s")
    requests = requests[requests["opens_s"] < _SPAN_S]
    workers = to_frame(pa.concat_tables(draw_workers(area, replace(each, protocol="paper"))))
    ids = pd.Index(workers["instance_id"])
    for column in ("departs_s", "deadline_s"):
        workers[column] += workers.index % size * _SPAN_S // size

    def pooled(table: pd.DataFrame, key: str) -> pd.DataFrame:
        own_ids = table["instance_id"] + "-" + table[key]
        team_ids = ids[ids.get_indexer(pd.Index(table["instance_id"])) // size]
        return table.assign(instance_id=team_ids, **{key: own_ids})

    return {"requests": pooled(requests, "request_id"), "workers": pooled(workers, "worker_id")}


def summarise_gains(teams: pd.DataFrame) -> pd.DataFrame:
    """Return for each size of team the mean profits, and the paired gain with its interval."""
    rows = []
    for size, own in teams.groupby("workers"):
        in_turn, together = (own[own["algorithm"] == a].set_index("instance_id") for a in COMPARED)
        base = in_turn["profit"].where(in_turn["profit"] > 0)
        gain, most = (100 * (together[name] / base - 1) for name in ("profit", "upper_bound"))
        profits = in_turn["profit"].mean(), together["profit"].mean()
        is_proven = bool((together["status"] == "optimal").all())
        estimate = mean_interval(gain.dropna(), is_never_negative=is_proven)
        rows.append((size, *profits, *estimate, most.mean()))
    columns = ["workers", *COMPARED, "gain_percent", "low", "high", "runs", "most_percent"]
    return pd.DataFrame(rows, columns=columns)
