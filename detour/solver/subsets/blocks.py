"""A problem in 32-bit vectors: each request's nodes in *blocks*, with a node in each lane.

Money is rounded down to the `unit` of the losses, so that no loss is ever overstated.
"""

import math
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from detour.solver.jit import IntGrid, Ints, inline, kernel
from detour.solver.jit.vectors import LANES, Vectors, new_aligned
from detour.solver.preprocessing.reduced_problem import DESTINATION, NONE, SOURCE, ReducedProblem
from detour.solver.subsets.losses import LARGEST, Losses

DEPOTS = 1 << SOURCE | 1 << DESTINATION


class Blocks(NamedTuple):
    horizon_s: int
    requests: int
    """A bit for each request that may be served, and for each depot."""
    # By request. Each depot is its own request, block and node.
    first_block: Ints
    gain: Vectors
    # By `request * len(gain) + other // LANES`.
    reach_s: Vectors
    """The latest start at the request from which some path reaches the other."""
    # By block.
    request: Ints
    opens_s: Ints
    closes_s: Ints
    node: Vectors
    earliest_s: Vectors
    latest_s: Vectors
    # By `tail * number of blocks + block`.
    step_s: Vectors
    loss: Vectors


def build_blocks(problem: ReducedProblem, losses: Losses) -> Blocks:
    firsts = problem.first_node.tolist()
    first_block = [
        0,
        *accumulate(math.ceil((end - first) / LANES) for first, end in pairwise(firsts)),
    ]
    num_requests, num_blocks = len(firsts) - 1, first_block[-1]
    num_rows, num_legs = math.ceil(num_requests / LANES), firsts[-1] * num_blocks
    sizes = num_rows, num_requests * num_rows, *[num_blocks] * 3, num_legs, num_legs
    vectors = new_aligned((sum(sizes), LANES), np.int32)
    gain, reach_s, *rest = (vectors[a:b] for a, b in pairwise((0, *accumulate(sizes))))
    request, opens_s, closes_s = np.empty((3, num_blocks), np.int64)
    horizon_s, every = problem.latest_s.item(DESTINATION), (1 << num_requests) - 1
    blocks = Blocks(
        horizon_s, every, np.array(first_block), gain, reach_s, request, opens_s, closes_s, *rest
    )
    _fill_blocks(problem.first_node, losses, blocks)
    _fill_reach(problem.request, losses, blocks, np.full((num_requests, num_requests), LARGEST))
    return blocks


@kernel
def _fill_blocks(first_node: Ints, losses: Losses, blocks: Blocks) -> None:
    request, num_blocks = 0, len(blocks.node)
    for block in range(num_blocks):
        request += block == blocks.first_block[request + 1]
        first = first_node[request] + LANES * (block - blocks.first_block[request])
        opens_s, closes_s = LARGEST, 0
        for lane in range(LANES):
            # A spare lane repeats the request's last node, but never opens.
            node = min(first + lane, first_node[request + 1] - 1)
            opens_s = min(opens_s, losses.earliest_s[node])
            closes_s = max(closes_s, losses.latest_s[node])
            blocks.node[block, lane] = node if node == first + lane else NONE
            blocks.earliest_s[block, lane] = losses.earliest_s[node]
            blocks.latest_s[block, lane] = losses.latest_s[node] if node == first + lane else -1
            for tail in range(len(losses.loss)):
                row = tail * num_blocks + block
                blocks.step_s[row, lane] = losses.step_s[tail, node]
                blocks.loss[row, lane] = min(losses.loss[tail, node] // losses.unit, LARGEST)
        blocks.request[block] = request
        blocks.opens_s[block], blocks.closes_s[block] = opens_s, closes_s


@kernel
def _fill_reach(request: Ints, losses: Losses, blocks: Blocks, path_s: IntGrid) -> None:
    """Take shortest paths, by Floyd and Warshall's method, as a leg may be slower than a detour."""
    num_requests, num_rows = len(path_s), len(blocks.gain)
    for tail in range(len(request)):
        for head in range(len(request)):
            one, other = request[tail], request[head]
            path_s[one, other] = min(path_s[one, other], losses.step_s[tail, head])
    for through in range(num_requests):
        for one in range(num_requests):
            for other in range(num_requests):
                detour_s = path_s[one, through] + path_s[through, other]
                path_s[one, other] = min(path_s[one, other], detour_s)
    for other in range(num_rows * LANES):
        row, lane, is_spare = other // LANES, other % LANES, other >= num_requests
        blocks.gain[row, lane] = 0 if is_spare else losses.gain[other] // losses.unit
        for one in range(num_requests):
            reach_s = LARGEST
            if not is_spare and one != other:
                reach_s = _last_start_s(blocks, other) - path_s[one, other]
            blocks.reach_s[one * num_rows + row, lane] = reach_s


@inline
def _last_start_s(blocks: Blocks, request: int) -> int:
    last_s = 0
    for block in range(blocks.first_block[request], blocks.first_block[request + 1]):
        last_s = max(last_s, blocks.closes_s[block])
    return last_s
