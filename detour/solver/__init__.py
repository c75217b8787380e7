"""The most profitable on-time detours of a worker or a team. Arrays in, plan out, no I/O.

The problem is an orienteering problem with time windows, in which each request can be served from
any of several spots and the cost of travel counts against the rewards. `solve.solve` is the entry
point. The exact algorithm, `dp`, has these parts:

- `preprocessing` converts money to integers, tightens windows and drops what cannot be on time.
- `subsets` proves most problems of up to some sixty requests, by dynamic programming over sets.
- `search` finds good plans by ruin and recreate. The best so far is the *incumbent*.
- `bounds` computes upper bounds from a price on time, and from a Lagrangian ng-route relaxation.
- `time_indexed` bounds and plans problems with hundreds of requests, by a table over steps of time.
- `labelling` enumerates the routes that those bounds cannot rule out.

`exact` alternates between the search and the `proof`, which runs the others. A route is pruned
only if it is late, is dominated, or has a bound that does not beat the incumbent, so the incumbent
is optimal once the upper bound meets it. `baselines` holds the heuristics of the paper that posed
the problem: Liao and Hsu, "A Detour Planning Algorithm in Crowdsourcing Systems for Multimedia
Content Gathering", MoVid 2013. `team` plans several workers together, from the same parts.
`breaks` turns a worker's breaks into a problem without any, and `schedule` places them in a route.
"""
