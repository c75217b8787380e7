"""The inner loop: going from all the lanes of a set, its *tails*, to all those of a block."""

from detour.solver.jit import inline
from detour.solver.jit.vectors import Vector, as_bits, fill, load, lowest_bit, maximum, minimum
from detour.solver.preprocessing.reduced_problem import NONE
from detour.solver.subsets.blocks import Blocks
from detour.solver.subsets.losses import LARGEST
from detour.solver.subsets.table import SubsetTable


@inline
def list_tails(blocks: Blocks, table: SubsetTable, index: int) -> tuple[int, int, int]:
    """List a set's lanes. Return their number, their least loss and their earliest start."""
    count, cell, least, soonest_s = 0, table.sets[index].first_cell, LARGEST, LARGEST
    while cell != NONE:
        block, lanes = table.cells[cell].block, as_bits(fill(LARGEST) > load(table.loss, cell))
        while lanes:
            lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
            loss, start_s = table.loss[cell, lane], table.start_s[cell, lane]
            table.tails[count, 0] = blocks.node[block, lane] * len(blocks.node)
            table.tails[count, 1], table.tails[count, 2] = loss, start_s
            count, least, soonest_s = count + 1, min(least, loss), min(soonest_s, start_s)
        cell = table.cells[cell].next
    return count, least, soonest_s


@inline
def arrive(
    blocks: Blocks,
    table: SubsetTable,
    block: int,
    num_tails: int,
    most_loss: Vector,
    latest_s: Vector,
) -> tuple[Vector, Vector]:
    """Return a block's least losses and earliest starts, from the tails that keep within limits.

    Both are `LARGEST` in a lane for which no tail does.
    """
    loss = soonest_s = never = fill(LARGEST)
    for tail in range(num_tails):
        row = table.tails[tail, 0] + block
        through = fill(table.tails[tail, 1]) + load(blocks.loss, row)
        arrival_s = fill(table.tails[tail, 2]) + load(blocks.step_s, row)
        penalty = ((through > most_loss) | (arrival_s > latest_s)) & never
        loss, soonest_s = minimum(loss, through | penalty), minimum(soonest_s, arrival_s | penalty)
    return loss, maximum(soonest_s, load(blocks.earliest_s, block))
