"""Diffs and refreshes in words and tables, for the terminal and for Prefect alike."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from detour.api.cities import Refresh
from detour.api.diff import Diff
from detour.core.text import count, slug, some
from detour.output.summaries import Summary, format_figure, of_dataset

_COUNTED = ("attractions", "photos", "spots")


def describe_diff(diff: Diff) -> Summary:
    lines = [
        f"{word.capitalize()}: {some(names, 10)}"
        for word in ("added", "removed", "changed")
        if len(names := diff.attractions.loc[diff.attractions["change"] == word, "name"])
    ]
    spots = diff.spots.sort_values("moved_m", ascending=False, kind="stable")
    for change, word in (("added", "added"), ("removed", "removed"), ("changed", "moved")):
        if changed := spots[spots["change"] == change].to_dict("records"):
            lines.append(f"Spots {word}: {some(map(_name_spot, changed), 10)}")
    if (times := diff.durations) and (times.least_change or times.greatest_change):
        lines.append(
            f"Travel times of {count(times.legs, 'leg')}: median change "
            f"{times.median_change:+z.0%}, from {times.least_change:+z.0%} to "
            f"{times.greatest_change:+z.0%}. The median leg went from "
            f"{times.median_before_s:,.0f} s to {times.median_after_s:,.0f} s."
        )
    lines += [f"Setting {key}: {a!r} to {b!r}" for key, (a, b) in diff.settings.items()]
    headers = ["", "before", "after", "added", "removed", "changed"]
    rows = [
        [
            name.replace("_", " "),
            *(format_figure(getattr(change, column)) for column in headers[1:]),
        ]
        for name, change in diff.totals.items()
    ]
    is_same = not any(c.added or c.removed or c.changed for c in diff.totals.values())
    verdict = ": the same places and legs" if is_same else ""
    return Summary(f"{diff.before.path} to {diff.after.path}{verdict}", lines, headers, rows)


def _name_spot(spot: dict[Any, Any]) -> str:
    attraction = "" if slug(spot["name"]) in spot["spot_id"] else f" of {spot['name']}"
    moved = f" ({spot['moved_m']:,.0f} m)" if spot["change"] == "changed" else ""
    return f"{spot['spot_id']}{attraction}{moved}"


def describe_refresh(refresh: Refresh) -> Summary:
    headline = f"{refresh.city}: {refresh.status}"
    if refresh.dataset is None:
        return Summary(headline, warnings=refresh.reasons)
    kind = "Full harvest" if refresh.is_full else "Incremental"
    lines = [f"{kind}, {count(refresh.service_calls, 'service call')}."]
    if refresh.status == "held":
        lines.append(f"The draft is at {refresh.dataset.path}; --force publishes all the same.")
    else:
        lines.append(f"Dataset: {refresh.dataset.path}")
    if refresh.status == "unchanged":
        return Summary(headline, lines)
    warnings = [*refresh.reasons, *refresh.dataset.manifest.warnings]
    if refresh.diff is None:
        return Summary(headline, [of_dataset(refresh.dataset).headline, *lines], warnings=warnings)
    changes = describe_diff(refresh.diff)
    return Summary(headline, [*changes.lines, *lines], changes.headers, changes.rows, warnings)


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
