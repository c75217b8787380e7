"""The candidates for a beam's labels: the best few ways to each node, in each coming block."""

import math
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from detour.solver.jit import Floats, Ints, inline
from detour.solver.jit.vectors import WIDE_LANES
from detour.solver.time_indexed.grid import TimeGrid

_CANDIDATE = np.dtype([("score", "f8"), ("parent", "i4"), ("key", "i4")])
"""The `key` is a hash of the requests served. A cell keeps only the best with each key."""
EMPTY = -np.inf
_NUM_BINS, _BINS_PER_REWARD = 256, 64


class BeamCandidates(NamedTuple):
    cells: Annotated[NDArray[np.void], _CANDIDATE, 2]
    """By block and node, and then best first."""
    to_beat: Floats
    """By cell: its last score. Most candidates get no further than this."""
    num_nodes: int
    num_blocks: int
    """How many can have candidates at one time. Later blocks use their cells again."""
    histogram: Ints
    bin_size: float


def new_candidates(grid: TimeGrid, width: int, mean_reward: float) -> BeamCandidates:
    num_blocks, num_nodes, num_ranks = _shape(grid, width)
    cells = np.empty((num_blocks * num_nodes, num_ranks), _CANDIDATE)
    cells["score"], to_beat = EMPTY, np.full(len(cells), EMPTY)
    histogram, bin_size = np.empty(_NUM_BINS, np.int64), mean_reward / _BINS_PER_REWARD
    return BeamCandidates(cells, to_beat, num_nodes, num_blocks, histogram, bin_size)


def count_candidate_bytes(grid: TimeGrid, width: int) -> int:
    return (_CANDIDATE.itemsize + 4) * math.prod(_shape(grid, width))


def _shape(grid: TimeGrid, width: int) -> tuple[int, int, int]:
    return grid.margin // WIDE_LANES + 2, len(grid.last_step), 2 + math.isqrt(width) // 4


@inline
def cell_of(candidates: BeamCandidates, block: int, node: int) -> int:
    return block % candidates.num_blocks * candidates.num_nodes + node


@inline
def insert(candidates: BeamCandidates, cell: int, score: float, parent: int, key: int) -> None:
    """Put a candidate in place of a worse one with the same key, or else of the cell's worst."""
    cells, rank, last = candidates.cells, 0, candidates.cells.shape[1] - 1
    while rank < last and cells[cell, rank].score > EMPTY and cells[cell, rank].key != key:
        rank += 1
    if score > cells[cell, rank].score:
        while rank and cells[cell, rank - 1].score < score:
            cells[cell, rank] = cells[cell, rank - 1]
            rank -= 1
        new = cells[cell, rank]
        new.score, new.parent, new.key = score, parent, key
        candidates.to_beat[cell] = cells[cell, last].score


@inline
def find_cutoff(candidates: BeamCandidates, block: int, nodes: Ints, width: int) -> float:
    """Return a score that about `width` of a block's candidates exceed."""
    first, top, histogram = cell_of(candidates, block, 0), EMPTY, candidates.histogram
    for node in nodes:
        top = max(top, candidates.cells[first + node, 0].score)
    for index in range(_NUM_BINS):
        histogram[index] = 0
    for node in nodes:
        for rank in range(candidates.cells.shape[1]):
            score = candidates.cells[first + node, rank].score
            if not score > top - (_NUM_BINS - 1) * candidates.bin_size:
                break
            histogram[int((top - score) / candidates.bin_size)] += 1
    index, count = 1, histogram[0]
    while index < _NUM_BINS and count + histogram[index] <= width:
        index, count = index + 1, count + histogram[index]
    return top - index * candidates.bin_size
