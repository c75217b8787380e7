"""Planning a team: runs of the search alternate with work on the bound, within the time limit.

Kernels release the GIL, so further cores need only threads. If there is time for many runs, each
thread makes its own, from the one incumbent. If there is time for only one, they share it.
"""

import math
import threading
from concurrent.futures import Executor, Future, ThreadPoolExecutor

from detour.solver import clock
from detour.solver.incumbent import Steps
from detour.solver.outcome import Limits
from detour.solver.team.bounds.knapsack import cheapest_legs_dual
from detour.solver.team.incumbent import TeamIncumbent
from detour.solver.team.proof import TeamProof, find_quick_bounds
from detour.solver.team.search.decomposition import Decomposition, count_parts
from detour.solver.team.search.runs import TeamSearch

_FIRST_RUN, _FULL_RUN = 20, 120
"""Iterations for each request, and for each pair of a request and a worker."""
_RECOMBINING_S = 0.08
"""What the last run leaves for set packing."""
_GROWTH = 1.05
_FIRST_SHARE, _QUICK_BOUNDS_SHARE, _MOST_QUICK_BOUNDS_SHARE = 0.03, 0.2, 0.6
_LONGEST_DIVISION_S, _FEWEST_DIVISIONS = 0.02, 200
"""How long a division of the team into parts lasts, and how many a shared run has."""
_PROOF_SHARE, _MOST_PROOF_SHARE = 0.08, 4.0
"""The proof's time for each second of the search's. It doubles as runs confirm the incumbent."""
_LEAST_PROOF_S = 0.1
_PATIENCE = 30
"""If the proof has given up, the search ends after this many runs without a gain."""


def improve(incumbent: TeamIncumbent, limits: Limits, num_threads: int) -> None:
    """Improve the plan and the bound, until they meet or `limits` say stop."""
    team = incumbent.team
    incumbent.add_dual(cheapest_legs_dual(team))
    if incumbent.is_proven or limits.is_over():
        return
    search = TeamSearch(incumbent, limits.seed)
    search.run(_FIRST_RUN * len(team.value), _share_of_time(limits, _FIRST_SHARE))
    length, done = float(_FULL_RUN * team.eligible.size), threading.Event()
    until_done, tasks = limits._replace(stop=done), []
    with ThreadPoolExecutor(max(num_threads - 1, 1)) as executor:
        try:
            may_divide = count_parts(len(team.workers), num_threads) > 1
            if may_divide and _is_last_run(search, length, limits):
                tasks.append(executor.submit(_bound_quickly, incumbent, until_done, num_threads))
                decomposition = _decompose(search, limits, executor, num_threads, tasks[0])
                _make_last_run(search, limits, decomposition)
            else:
                for number in range(1, num_threads):
                    other = TeamSearch(incumbent, limits.seed + number, search.arrays)
                    other.iterations_per_s = search.iterations_per_s
                    tasks.append(executor.submit(_alternate, other, None, length, until_done))
                _bound_quickly(incumbent, limits, num_threads)
                _alternate(search, TeamProof(incumbent, limits), length, limits, num_threads)
        finally:
            done.set()
    for task in tasks:
        task.result()


def _bound_quickly(incumbent: TeamIncumbent, limits: Limits, num_threads: int) -> None:
    share = min(_QUICK_BOUNDS_SHARE * num_threads, _MOST_QUICK_BOUNDS_SHARE)
    steps = find_quick_bounds(incumbent, limits.memory_bytes)
    _advance(steps, incumbent, _share_of_time(limits, share))


def _alternate(
    search: TeamSearch, proof: TeamProof | None, length: float, limits: Limits, num_threads: int = 1
) -> None:
    """Make runs of growing length. Between them, the proof has its share of all threads' time."""
    incumbent, credit_s = search.incumbent, min(_LEAST_PROOF_S, limits.left_s() / 20)
    while not (incumbent.is_proven or limits.is_over()):
        # A call of `dp` that was cut short begins again, so it waits until it can have longer.
        if proof and credit_s > 2 * proof.pricing.wasted_s:
            began = clock.now()
            turn = limits._replace(ends_at=min(began + credit_s, limits.ends_at))
            if not _advance(proof.resume(search.list_pool(), turn), incumbent, turn):
                proof = None
            credit_s -= clock.now() - began
        has_given_up = not proof and search.idle_runs > _PATIENCE
        if incumbent.is_proven or has_given_up or limits.is_over():
            return
        began = clock.now()
        if _is_last_run(search, length, limits):
            _make_last_run(search, limits)
            return
        search.run(length, limits)
        if not limits.is_over():
            search.recombine()
        share = min(_PROOF_SHARE * 2.0 ** min(search.confirmations, 10), _MOST_PROOF_SHARE)
        credit_s += share * num_threads * (clock.now() - began)
        length *= _GROWTH


def _is_last_run(search: TeamSearch, length: float, limits: Limits) -> bool:
    return limits.left_s() * search.iterations_per_s < 1.5 * length


def _decompose(
    search: TeamSearch, limits: Limits, executor: Executor, num_threads: int, bounding: Future[None]
) -> Decomposition:
    division_s = min(_LONGEST_DIVISION_S, limits.left_s() / _FEWEST_DIVISIONS)
    iterations = math.ceil(search.iterations_per_s * division_s)

    def count_threads() -> int:
        return num_threads if bounding.done() else num_threads - 1

    return Decomposition(executor, count_threads, iterations, limits.seed)


def _make_last_run(
    search: TeamSearch, limits: Limits, decomposition: Decomposition | None = None
) -> None:
    """Spend the time that is left on one last run."""
    may_recombine = limits.left_s() > 4 * _RECOMBINING_S
    ends_at = limits.ends_at - _RECOMBINING_S if may_recombine else limits.ends_at
    search.run(math.inf, limits._replace(ends_at=ends_at), decomposition)
    if may_recombine and not limits.is_stopped():
        search.recombine()


def _advance(steps: Steps[None], incumbent: TeamIncumbent, limits: Limits) -> bool:
    """Take steps until there is a proof or `limits` say stop. Return whether any may be left."""
    while not (incumbent.is_proven or limits.is_over()):
        if next(steps, None) is None:
            return False
    return True


def _share_of_time(limits: Limits, share: float) -> Limits:
    return limits._replace(ends_at=clock.now() + share * limits.left_s())
