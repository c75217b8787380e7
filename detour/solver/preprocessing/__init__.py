"""Preprocessing: from the caller's arrays to the smallest equivalent problem in integers.

`visible_requests` finds each request's spots. `time_windows` computes the earliest arrival at each
spot and the latest departure from it. `reduction` uses them to tighten the window of every *node*
(a request at one of its spots), drops the nodes whose window becomes empty, and returns a
`ReducedProblem`.

The tightening is safe because the times come from shortest paths through any stops, on which a
request may even be served twice. Every on-time plan is such a path, so none falls outside them.

It is the time window reduction of Desrochers, Desrosiers and Solomon, "A New Optimization Algorithm
for the Vehicle Routing Problem with Time Windows", Operations Research 40(2), 1992, here with
shortest paths in place of single arcs, as the triangle inequality need not hold.
"""
