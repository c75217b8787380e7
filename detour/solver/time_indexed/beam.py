"""A beam search for long plans, back from the deadline, that the multipliers guide.

It proves nothing. A label's score is its profit less what its requests are still worth to the rest
of the plan: their multipliers, which fade as their windows run out. Each block of time keeps the
labels with the best scores, and only a few at each node, so that they stay varied.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from detour.solver.incumbent import WORK_PER_STEP, Steps
from detour.solver.jit import Floats, Ints, inline, kernel
from detour.solver.jit.vectors import WIDE_LANES
from detour.solver.preprocessing.reduced_problem import (
    DESTINATION,
    NONE,
    NUM_DEPOTS,
    SOURCE,
    WORST,
    ReducedProblem,
    step_cost,
    step_s,
)
from detour.solver.time_indexed.candidates import (
    EMPTY,
    BeamCandidates,
    cell_of,
    count_candidate_bytes,
    find_cutoff,
    insert,
    new_candidates,
)
from detour.solver.time_indexed.grid import TimeGrid, to_steps
from detour.solver.time_indexed.ng_sets import FIRST_NODE_ROW
from detour.solver.time_indexed.slabs import NUM_HUB_ARCS, Slab

_LABEL = np.dtype(
    [("node", "i4"), ("parent", "i4"), ("start_s", "i8"), ("profit", "i8"), ("key", "i8")]
)
"""The end of a plan, from the latest start of a node's service. The destination's is label 0.

Its `key` is a hash of those of its requests that are still worth something.
"""
_LAST_CHANCE = 0.75
"""A request is worth nothing to the rest of the plan in so many intervals at its window's start."""
_WORK_PER_LABEL, _WORK_PER_NODE = 750, 20


class Prices(NamedTuple):
    """In units."""

    multiplier: Floats
    """By request."""
    rate: Floats
    """By slab: what a second earns."""
    mean_reward: float


class _GuidedBeam(NamedTuple):
    width: int
    labels: Annotated[NDArray[np.void], _LABEL, 1]
    candidates: BeamCandidates
    # By request.
    first_step: Ints
    last_step: Ints
    multiplier: Floats
    worth: Floats
    """What is left of the multiplier."""
    gain: Floats
    """The reward less that."""
    served_by: Ints
    """The last label that was found to serve it."""
    hash: Ints
    longest_window_s: int


class _BeamProgress(NamedTuple):
    block: int
    num_labels: int
    leader: int
    """The label with the best score."""
    best: int
    """The label that makes the best plan, or `NONE`."""
    best_profit: int


def run_guided_beam(
    problem: ReducedProblem, grid: TimeGrid, slabs: list[Slab], prices: Prices, width: int
) -> Steps[list[int] | None]:
    """Return the stops of an on-time plan, if one is found. The slabs must have no ng-sets."""
    beam = _new_beam(problem, grid, prices, width)
    progress = _BeamProgress(_count_blocks(grid) - 1, 1, 0, NONE, WORST)
    for slab, rate in zip(slabs[::-1], prices.rate[::-1], strict=True):
        while progress.block * WIDE_LANES >= slab.start:
            progress, work = _advance(problem, grid, slab, beam, rate * grid.block_s, progress)
            yield work
    label, stops = progress.best, []
    while label > 0:
        stops.append(int(beam.labels[label]["node"]))
        label = beam.labels[label]["parent"]
    return stops or None


def count_beam_bytes(grid: TimeGrid, width: int) -> int:
    return _LABEL.itemsize * _count_blocks(grid) * width + count_candidate_bytes(grid, width)


def _count_blocks(grid: TimeGrid) -> int:
    return int(grid.last_step[DESTINATION]) // WIDE_LANES + 1


def _new_beam(problem: ReducedProblem, grid: TimeGrid, prices: Prices, width: int) -> _GuidedBeam:
    labels = np.empty(1 + _count_blocks(grid) * width, _LABEL)
    labels[0] = DESTINATION, NONE, problem.latest_s[DESTINATION], 0, 0
    first_nodes = problem.first_node[:-1]
    opens_s = np.minimum.reduceat(problem.earliest_s, first_nodes)
    closes_s = np.maximum.reduceat(problem.latest_s, first_nodes)
    return _GuidedBeam(
        width=width,
        labels=labels,
        candidates=new_candidates(grid, width, prices.mean_reward),
        first_step=np.minimum.reduceat(grid.first_step, first_nodes),
        last_step=np.maximum.reduceat(grid.last_step, first_nodes),
        multiplier=prices.multiplier,
        worth=np.zeros(len(first_nodes)),
        gain=np.zeros(len(first_nodes)),
        served_by=np.full(len(first_nodes), NONE),
        hash=np.random.default_rng(0).integers(2**31, size=len(first_nodes)),
        longest_window_s=int((closes_s - opens_s)[NUM_DEPOTS:].max()),
    )


@kernel
def _advance(
    problem: ReducedProblem,
    grid: TimeGrid,
    slab: Slab,
    beam: _GuidedBeam,
    rate: float,
    progress: _BeamProgress,
) -> tuple[_BeamProgress, int]:
    """Extend the labels of some blocks, each of which earns `rate`. Also return the work."""
    (block, count, leader, best, best_profit), work = progress, 0
    while block * WIDE_LANES >= slab.start and work < WORK_PER_STEP:
        _fade_multipliers(problem, grid, slab, beam, block)
        cutoff = find_cutoff(beam.candidates, block, slab.nodes, beam.width)
        lead, end = _score(problem, grid, beam, leader), count + beam.width
        for head, node in enumerate(slab.nodes):
            cell = cell_of(beam.candidates, block, node)
            beam.candidates.to_beat[cell] = EMPTY
            for rank in range(beam.candidates.cells.shape[1]):
                candidate = beam.candidates.cells[cell, rank]
                if candidate.score == EMPTY:
                    break
                is_kept, candidate.score = candidate.score > cutoff and count < end, EMPTY
                if is_kept and _add_label(problem, beam, count, node, candidate.parent):
                    score = _score(problem, grid, beam, count)
                    _extend(problem, grid, slab, beam, rate, block, head, count, score)
                    if score > lead:
                        leader, lead = count, score
                    label = beam.labels[count]
                    profit = label.profit - step_cost(problem, SOURCE, node)
                    if profit > best_profit and step_s(problem, SOURCE, node) <= label.start_s:
                        best, best_profit = count, profit
                    count, work = count + 1, work + _WORK_PER_LABEL
        _extend_leader(problem, grid, slab, beam, rate, block, leader)
        block, work = block - 1, work + _WORK_PER_NODE * len(slab.nodes)
    return _BeamProgress(block, count, leader, best, best_profit), work


@inline
def _fade_multipliers(
    problem: ReducedProblem, grid: TimeGrid, slab: Slab, beam: _GuidedBeam, block: int
) -> None:
    last_chance, done = block * WIDE_LANES - _LAST_CHANCE * to_steps(grid, grid.interval_s), NONE
    for node in slab.nodes:
        request = problem.request[node]
        if request != done:
            first, done = beam.first_step[request], request
            left = (last_chance - first) / (beam.last_step[request] - first + 1)
            beam.worth[request] = beam.multiplier[request] * (1 - (1 - min(max(left, 0), 1)) ** 2)
            beam.gain[request] = problem.reward[node] / grid.unit - beam.worth[request]


@inline
def _add_label(
    problem: ReducedProblem, beam: _GuidedBeam, label: int, node: int, parent: int
) -> bool:
    """Make a label from a candidate, in exact times. Return whether it is on time."""
    new, old = beam.labels[label], beam.labels[parent]
    new.node, new.parent = node, parent
    new.start_s = min(problem.latest_s[node], old.start_s - step_s(problem, node, old.node))
    new.profit = old.profit + problem.reward[node] - step_cost(problem, node, old.node)
    return bool(new.start_s >= problem.earliest_s[node])


@inline
def _score(problem: ReducedProblem, grid: TimeGrid, beam: _GuidedBeam, label: int) -> float:
    """Return a label's score, and mark those of its requests that could be served again."""
    score, key, at = beam.labels[label].profit / grid.unit, 0, label
    last_s = beam.labels[label].start_s + beam.longest_window_s
    while at and beam.labels[at].start_s <= last_s:
        request = problem.request[beam.labels[at].node]
        beam.served_by[request] = label
        key ^= beam.hash[request] * (beam.worth[request] > 0 or at == label)
        score, at = score - beam.worth[request], beam.labels[at].parent
    beam.labels[label].key = key
    return float(score)


@inline
def _extend(
    problem: ReducedProblem,
    grid: TimeGrid,
    slab: Slab,
    beam: _GuidedBeam,
    rate: float,
    block: int,
    head: int,
    label: int,
    score: float,
) -> None:
    """Extend a label along the arcs into its node, except those from the hub."""
    end = to_steps(grid, beam.labels[label].start_s + problem.service_s[slab.nodes[head]])
    for index in range(slab.first_far[head], slab.first_far[head + 1] - NUM_HUB_ARCS):
        arc = slab.far[index]
        row = arc.offset // grid.stride + 1
        tail, step = slab.nodes[row - FIRST_NODE_ROW], end - 1 + arc.offset - row * grid.stride
        _add_candidate(problem, grid, beam, rate, block, tail, step, label, score + arc.gain)


@inline
def _extend_leader(
    problem: ReducedProblem,
    grid: TimeGrid,
    slab: Slab,
    beam: _GuidedBeam,
    rate: float,
    block: int,
    leader: int,
) -> None:
    """Extend one label to all nodes in every block, so that no long leg or wait ends the search."""
    score, label = _score(problem, grid, beam, leader), beam.labels[leader]
    for node in slab.nodes:
        end_s = label.start_s - problem.duration_s[problem.place[node], problem.place[label.node]]
        through = score - step_cost(problem, node, label.node) / grid.unit
        if node >= NUM_DEPOTS:
            step = to_steps(grid, end_s) - 1
            _add_candidate(problem, grid, beam, rate, block, node, step, leader, through)


@inline
def _add_candidate(
    problem: ReducedProblem,
    grid: TimeGrid,
    beam: _GuidedBeam,
    rate: float,
    block: int,
    node: int,
    step: int,
    parent: int,
    score: float,
) -> None:
    """Make a node whose service ends by `step` a candidate, if the parent may serve it then."""
    step, request = min(step, grid.last_step[node], block * WIDE_LANES - 1), problem.request[node]
    candidates, cell = beam.candidates, cell_of(beam.candidates, step // WIDE_LANES, node)
    score += beam.gain[request] + rate * (step % WIDE_LANES) / WIDE_LANES
    if (
        (score > candidates.to_beat[cell])
        & (step >= max(grid.first_step[node], (block - candidates.num_blocks + 1) * WIDE_LANES, 0))
        & (beam.served_by[request] != parent)
    ):
        insert(candidates, cell, score, parent, beam.labels[parent].key)
