"""What a replan changed in a team's plans, for the terminal."""

from detour.api.replan import Replan
from detour.core.text import count, some
from detour.output.summaries import Summary
from detour.output.team_text import format_money
from detour.planning.batch.unserved import RELEASED

_CHANGES = ("added", "released", "cancelled")


def describe_changes(replan: Replan, *, is_repaired: bool = False) -> Summary:
    """Return a row for each worker whose plan changed."""
    plans, unserved = (
        table[table["instance_id"] == replan.instance_id]
        for table in (replan.plans.plans, replan.plans.unserved)
    )
    on_duty = set(plans["worker_id"])
    listed = replan.changes.groupby(["worker_id", "change"])["request_id"].agg(list).to_dict()
    rows = []
    for name in sorted(replan.changed):
        cells = [some(listed.get((name, change), ()), 10) for change in _CHANGES]
        remark = "" if any(cells) else "new order or spots"
        rows.append([name, *cells, remark if name in on_duty else "off duty"])
    lines = []
    if same := sorted(on_duty - set(replan.changed)):
        lines.append(f"Unchanged: {some(same, 20)}")
    if waiting := list(unserved.loc[unserved["reason"] == RELEASED, "request_id"]):
        hint = "" if is_repaired else "--repair places those that fit, and "
        lines.append(f"In the pool and in reach: {some(waiting, 10)}. {hint}--team makes room.")
    if replan.gain is not None:
        lines.append(_describe_moves(replan, replan.gain))
    headline = f"Plans changed: {some(sorted(replan.changed), 20) or 'none'}"
    return Summary(headline, lines, ["worker", *_CHANGES, ""], rows)


def _describe_moves(replan: Replan, gain: float) -> str:
    if not (replan.moved or replan.dropped):
        return "No request changed hands between workers who stay on duty."
    moved = f"{count(len(replan.moved), 'request')} changed hands"
    if replan.dropped:
        moved += f" and {len(replan.dropped):,} fell out ({some(replan.dropped, 10)})"
    gained = f"{format_money(abs(gain))} {'less' if gain < 0 else 'more'} profit"
    if replan.required_gain > 0:
        gained = f"{count(replan.required_gain, 'more required request')} and {gained}"
    return f"{moved}, for {gained} than with --repair, which moves none."
