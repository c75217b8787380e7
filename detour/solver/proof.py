"""The proof of optimality, by two methods that take turns until the bound meets the incumbent.

`subsets` is far quicker for a few dozen requests, unless many of them must be left out. `labelling`
has no such limits.
"""

from detour.solver.incumbent import Incumbent, Steps
from detour.solver.labelling.proof import prove_by_labelling
from detour.solver.quick_bounds import run_quick_bounds
from detour.solver.subsets.proof import prove_by_subsets

_MANY_REQUESTS = 28
"""Above this, a proof may be long in coming, so quick bounds go before it."""
_LEAD, _LEAD_WITH_MANY = 150_000_000, 15_000_000
"""How much work `subsets` does before the other method starts."""


def has_many_requests(incumbent: Incumbent) -> bool:
    return len(incumbent.reward) > _MANY_REQUESTS


def prove(incumbent: Incumbent, memory_bytes: int, *, uses_subsets: bool) -> Steps[None]:
    """Lower the bound and improve the incumbent. The caller stops this once it has a proof.

    It ends by itself only on reaching the memory budget.
    """
    if not uses_subsets:
        return _bound_and_label(incumbent, memory_bytes)
    return _take_turns(
        prove_by_subsets(incumbent, memory_bytes // 2),
        _bound_and_label(incumbent, memory_bytes // 2),
        _LEAD_WITH_MANY if has_many_requests(incumbent) else _LEAD,
    )


def _bound_and_label(incumbent: Incumbent, memory_bytes: int) -> Steps[None]:
    labelling = prove_by_labelling(incumbent, memory_bytes)
    if has_many_requests(incumbent):
        yield from run_quick_bounds(labelling, incumbent, memory_bytes)
        if incumbent.multiplier is not None:
            labelling = prove_by_labelling(incumbent, memory_bytes)  # It begins from them.
    yield from labelling


def _take_turns(first: Steps[None], second: Steps[None], lead: int) -> Steps[None]:
    """Give both the same work, after a lead for the first. If one ends, the other goes on."""
    while (work := next(first if lead >= 0 else second, None)) is not None:
        lead += -work if lead >= 0 else work
        yield work
    yield from second if lead >= 0 else first
