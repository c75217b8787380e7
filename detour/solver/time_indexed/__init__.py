"""Bounds and plans for hundreds of requests, from a time-indexed ng-route relaxation.

It is the Lagrangian relaxation of `bounds`, solved by a table in place of labels, so that a pass
takes the same work at any multipliers. The table holds, for each *state* and step of time, at least
what any start of a plan earns that ends in that state by then. A state is a node and a subset of
its ng-set, none of which that start has served. The horizon is cut into *slabs*, each with its own
nodes, arcs and `ng_sets`, among the requests that are open then.

A slab's table has a row for each state and a column for each step, and is filled a *block* of 16
steps at a time. No arc is quicker than a block, so none begins and ends within one. None is longer
than the *margin*, a copy of the end of the slab before, so none reads another table.

                 margin   block   block   block   block      -> time
               +--------+-------+-------+-------+-------+
    HUB        |        |   o...|.......|...    |       |    the best of all nodes, by then
    CLOSED     |        |       |       |  :    |       |    nodes that closed before the margin
    a, {}      |   o----|-------|-------|--:    |       |    a far arc, which forgets
    a, {b}     |        |       |   o===|==:    |       |    a near arc, from "b not yet served"
    b, {}      |        |       |       |  x    |       |    the best of the three, plus b's reward
    b, {a}     |        |       |       |       |       |
               +--------+-------+-------+-------+-------+
               <---------------- stride ---------------->
                                                <------->    the next slab's margin

Each simplification can only raise a value, so the bound holds for any matrices:

- Times and costs are rounded down to steps and units (`grid`).
- A node lists only its quickest arcs in. The others pass through a *hub*, which any node reaches at
  once and for free, and which it leaves as quickly and cheaply as any of those arcs (`slabs`).
- Long arcs forget what was served, and so does the hub (`slabs`).
- Values far below the best are raised to a floor (`longest_path`).

`subgradient` chooses the multipliers. They also guide a `beam` search, whose plans are then
annealed. `lagrangian_heuristic` repeats all that in rounds of ever more effort.
"""
