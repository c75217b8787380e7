"""The exact planner: the search and the proof alternate until the bound meets the incumbent."""

from detour.core.algorithms import Algorithm
from detour.core.errors import DetourError
from detour.core.network import Network
from detour.solver.incumbent import Incumbent, Steps
from detour.solver.outcome import UNDECIDED, Limits, Outcome
from detour.solver.preprocessing.reduced_problem import NUM_DEPOTS
from detour.solver.preprocessing.reduction import reduce
from detour.solver.problem import Requests, Worker
from detour.solver.proof import has_many_requests, prove
from detour.solver.search.restarts import MultiStartSearch
from detour.solver.subsets.proof import FEW_REQUESTS, suits_subsets

_FIRST_WORK, _FIRST_WORK_WITH_FEW = 15_000_000, 40_000_000
"""A problem that suits `subsets` is usually proven within this much work, with no search at all."""
_FIRST_SHARE, _MIN_SHARE = 0.5, 0.04
"""The search's work for each unit of the proof's. It decays as restarts find nothing better."""
_SHARE_DECAY = 0.6
_HEAD_START, _LONGEST_HEAD_START = 0.0022, 70_000_000
_CONFIRMED = 8
"""The head start ends early once this many restarts have confirmed the incumbent."""
_PATIENCE = 100
"""If the proof has given up, the search ends after this many first runs' work without a gain.

Until then, so much idle work halves its share.
"""


def plan(
    network: Network, requests: Requests, worker: Worker, algorithm: Algorithm, limits: Limits
) -> Outcome:
    reduction = reduce(network, requests, worker)
    if not reduction.is_reachable:
        return Outcome(None)
    incumbent = Incumbent(reduction)
    if len(incumbent.reward) == NUM_DEPOTS:
        return Outcome([], is_proven=True, upper_bound=0.0)
    uses_subsets = suits_subsets(incumbent, limits.memory_bytes)
    proof = prove(incumbent, limits.memory_bytes, uses_subsets=uses_subsets)
    if uses_subsets:
        _prove_alone(incumbent, proof, limits)
    _find_any_plan(incumbent, proof, limits)
    if not incumbent.is_proven and not limits.is_over():
        _interleave(incumbent, proof, limits)
    if incumbent.nodes is None:
        return Outcome(None)
    visits = reduction.visits(incumbent.nodes[1:-1].tolist())
    return Outcome(visits, incumbent.is_proven, incumbent.bound_without_bonus() / reduction.scale)


def _prove_alone(incumbent: Incumbent, proof: Steps[None], limits: Limits) -> None:
    """Start the proof. With few requests it takes milliseconds, so it ignores the time limit."""
    has_few = len(incumbent.reward) - NUM_DEPOTS <= FEW_REQUESTS
    work_left = _FIRST_WORK_WITH_FEW if has_few else _FIRST_WORK
    while work_left > 0 and not incumbent.is_proven and (has_few or not limits.is_over()):
        work_left -= next(proof, work_left)


def _find_any_plan(incumbent: Incumbent, proof: Steps[None], limits: Limits) -> None:
    """Go on, whatever the time limit, until an on-time plan is found or ruled out."""
    while incumbent.nodes is None and not incumbent.is_proven:
        if limits.is_stopped() or (next(proof, None) is None and not incumbent.is_proven):
            raise DetourError(UNDECIDED)


def _interleave(incumbent: Incumbent, proof: Steps[None], limits: Limits) -> None:
    assert incumbent.nodes is not None
    search = MultiStartSearch(incumbent, limits.seed)
    runs = search.run(incumbent.nodes)
    head_start = _head_start(incumbent, search)
    while head_start > 0 and search.confirmations < _CONFIRMED:
        if incumbent.is_proven or limits.is_over():
            return
        head_start -= next(runs)
    # The proof's work earns the search credit, which the search then spends.
    credit, idle_work, is_proving = 0.0, 0, True
    while not incumbent.is_proven and not limits.is_over():
        if credit > 0 or not is_proving:
            profit, work = incumbent.profit, next(runs)
            credit -= work
            idle_work = idle_work + work if incumbent.profit == profit else 0
            if not is_proving and idle_work > _PATIENCE * search.first_run:
                return
        elif (proof_work := next(proof, None)) is not None:
            share = _FIRST_SHARE * _SHARE_DECAY**search.confirmations
            share = max(share / (1 + idle_work / (_PATIENCE * search.first_run)), _MIN_SHARE)
            if incumbent.needs_search:
                credit += proof_work * share
        else:
            is_proving = False


def _head_start(incumbent: Incumbent, search: MultiStartSearch) -> float:
    """Return how much work the search does before the proof goes on. It is cubic in the size."""
    if not has_many_requests(incumbent):
        return 0
    size = len(incumbent.problem.place) * len(incumbent.reward)
    return min(2 * search.first_run + _HEAD_START * size**3, _LONGEST_HEAD_START)
