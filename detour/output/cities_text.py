"""How the work on many cities ended, as one table."""

from collections import Counter
from collections.abc import Sequence

from detour.core.text import count
from detour.dataset.cities import Refresh
from detour.output.summaries import Summary

_COUNTED = ("attractions", "photos", "spots")


def describe_cities(results: Sequence[Refresh]) -> Summary:
    """Return a row for each city, and under them why any was held or failed."""
    statuses = Counter(result.status for result in results)
    totals = ", ".join(f"{number:,} {status}" for status, number in statuses.most_common())
    return Summary(
        f"{count(len(results), 'city', 'cities')}: {totals}",
        troubles_of(results),
        ["city", "outcome", "version", *_COUNTED],
        [_row(result) for result in results],
    )


def troubles_of(results: Sequence[Refresh]) -> list[str]:
    return [f"{one.city} {one.status}: {' '.join(one.reasons)}" for one in results if not one.ok]


def _row(result: Refresh) -> list[str]:
    if not (dataset := result.dataset):
        return [result.city, result.status, "–", *("–" for _ in _COUNTED)]
    counts = (f"{dataset.manifest.tables[name].rows:,}" for name in _COUNTED)
    return [result.city, result.status, dataset.path.name, *counts]
