"""Filling the table, layer by layer. A layer holds the sets that are of the same size.

A lane's bound is its loss, plus the gains of the requests that are now out of reach, plus the
projection's loss for the rest of the route. The lane is dropped if that is not below the
incumbent's loss, or if it leaves the rest no time. A layer that is too wide also discards its
poorest sets, as a beam search does, and the table notes the best of their bounds.
"""

from detour.solver.incumbent import WORK_PER_STEP, Incumbent, Steps
from detour.solver.jit import inline, kernel
from detour.solver.jit.vectors import (
    LANES,
    as_bits,
    fill,
    from_bits,
    load,
    lowest,
    lowest_bit,
    minimum,
    store,
    total,
    where,
)
from detour.solver.preprocessing.reduced_problem import NONE, NUM_DEPOTS
from detour.solver.subsets.blocks import DEPOTS, Blocks
from detour.solver.subsets.losses import LARGEST, Losses
from detour.solver.subsets.projection import Projection
from detour.solver.subsets.table import (
    EMPTY,
    ENDS,
    SubsetTable,
    add_cell,
    count_sets,
    find_set,
    new_table,
    start_layer,
)
from detour.solver.subsets.tails import arrive, list_tails


def fill_table(
    incumbent: Incumbent,
    losses: Losses,
    blocks: Blocks,
    projection: Projection,
    width: int,
    most_cells: int,
) -> Steps[tuple[SubsetTable, bool]]:
    """Extend at most `width` sets in each layer. Return the table, and whether it is full."""
    num_requests, num_blocks = blocks.requests.bit_count() - NUM_DEPOTS, len(blocks.node)
    needed = (min(width * num_requests + 1, 1 << num_requests) + 1) * num_blocks
    table = new_table(blocks, losses.origin, 1 + min(needed, max(most_cells, 0)))
    table.sets["rest"][EMPTY] = count_sets(projection.table) - 1  # The last holds all its requests.
    counters = table.counters[0]
    while (first := counters["next_set"]) < counters["sets"]:
        if counters["cells"] + num_blocks > len(table.cells):
            least = table.sets["bound"][first : counters["sets"]].min()
            counters["discarded"] = min(counters["discarded"], least)
            return table, True
        # The incumbent's loss in units, rounded up.
        limit = min(-((incumbent.threshold - losses.ideal) // losses.unit), LARGEST)
        yield _extend_sets(blocks, table, projection, max(limit, 0), width)
    return table, False


@kernel
def _extend_sets(
    blocks: Blocks, table: SubsetTable, projection: Projection, limit: int, width: int
) -> int:
    """Keep the lanes with a bound below `limit`. Return the work done, early if room runs out."""
    counters, work = table.counters[0], 0
    while counters.next_set < counters.sets and work < WORK_PER_STEP:
        if counters.cells + len(blocks.node) > len(table.cells):
            break
        if counters.next_set == counters.layer_end:
            start_layer(table, width)
        if table.sets[counters.next_set].first_cell != NONE:
            work += _extend(blocks, table, projection, counters.next_set, limit)
        counters.next_set, work = counters.next_set + 1, work + 20
    return work


@inline
def _extend(
    blocks: Blocks, table: SubsetTable, projection: Projection, parent: int, limit: int
) -> int:
    """Add a cell for each block that may follow a set, and return the work done."""
    served, rest, other = table.sets[parent].served, table.sets[parent].rest, projection.table
    num_tails, least, soonest_s = list_tails(blocks, table, parent)
    num_rest_tails, work = NONE, 100 + 6 * num_tails
    for row in range(len(table.gain)):
        is_left = from_bits((blocks.requests & ~served) >> LANES * row)
        store(table.gain, row, is_left & load(blocks.gain, row))
    for head in range(_list_heads(blocks, table, projection, parent)):
        block, cell = table.heads[head, 0], table.heads[head, 1]
        request, start_s = blocks.request[block], max(soonest_s, blocks.opens_s[block])
        spare, work = limit - 1 - _out_of_reach(blocks, table, request, start_s), work + 10
        if start_s > blocks.closes_s[block] or spare < least:
            continue
        rest_loss = rest_s = fill(0)
        if cell != NONE:
            rest_loss, rest_s = load(other.loss, cell), load(other.start_s, cell)
        elif projection.requests != DEPOTS:
            if num_rest_tails == NONE:
                num_rest_tails = list_tails(projection.blocks, other, rest)[0]
            due_s = minimum(
                load(projection.blocks.latest_s, block), fill(blocks.horizon_s - start_s)
            )
            rest_loss, rest_s = arrive(
                projection.blocks, other, block, num_rest_tails, fill(spare - least), due_s
            )
            work += 20 + 3 * num_rest_tails
        if not as_bits(rest_loss <= fill(spare - least)):
            continue
        due_s = minimum(load(blocks.latest_s, block), fill(blocks.horizon_s) - rest_s)
        loss, starts_s = arrive(blocks, table, block, num_tails, fill(spare) - rest_loss, due_s)
        bound = loss + rest_loss + fill(_out_of_reach(blocks, table, request, lowest(starts_s)))
        is_kept, work = fill(limit) > bound, work + 40 + 3 * num_tails
        if as_bits(is_kept):
            left = rest if cell == NONE else other.cells[cell].parent
            into = ENDS if request < NUM_DEPOTS else find_set(table, served | 1 << request, left)
            add_cell(table, into, parent, block, where(is_kept, loss, fill(LARGEST)), starts_s)
            table.sets[into].bound, work = min(table.sets[into].bound, lowest(bound)), work + 50
    return work


@inline
def _list_heads(blocks: Blocks, table: SubsetTable, projection: Projection, parent: int) -> int:
    """List the blocks with which the projection's rest can begin, then those that it leaves out."""
    count, cell = 0, projection.table.sets[table.sets[parent].rest].first_cell
    while cell != NONE:
        table.heads[count, 0], table.heads[count, 1] = projection.table.cells[cell].block, cell
        count, cell = count + 1, projection.table.cells[cell].next
    left = blocks.requests & ~projection.requests & ~table.sets[parent].served
    while left:
        request, left = lowest_bit(left), left & (left - 1)
        for block in range(blocks.first_block[request], blocks.first_block[request + 1]):
            table.heads[count, 0], table.heads[count, 1], count = block, NONE, count + 1
    return count


@inline
def _out_of_reach(blocks: Blocks, table: SubsetTable, request: int, start_s: int) -> int:
    """Add up the gains of the unserved requests that cannot follow this one at this time."""
    gains, first = fill(0), request * len(table.gain)
    for row in range(len(table.gain)):
        is_too_far = fill(start_s) > load(blocks.reach_s, first + row)
        gains = gains + (is_too_far & load(table.gain, row))
    return int(total(gains))
