from itertools import pairwise

import numpy as np

from detour.solver.incumbent import Incumbent
from detour.solver.preprocessing.reduced_problem import DESTINATION, NUM_DEPOTS, SOURCE
from detour.solver.subsets.blocks import DEPOTS, build_blocks
from detour.solver.subsets.losses import find_losses
from detour.solver.subsets.projection import project
from tests.solver.enumeration import finish, small_cases


def test_a_routes_profit_is_the_ideal_less_its_losses_in_either_direction():
    for reduction, routes in small_cases():
        forward = find_losses(Incumbent(reduction), SOURCE)
        backward = find_losses(Incumbent(reduction), DESTINATION)
        assert min(forward.loss.min(), forward.gain.min()) >= 0
        for nodes, _, profits in routes:
            lost = np.delete(forward.gain, reduction.problem.request[nodes]).sum()
            for losses, way in (forward, nodes), (backward, nodes[::-1]):
                assert losses.ideal - lost - losses.loss[way[:-1], way[1:]].sum() == profits[-1]


def test_leaving_stops_out_of_a_route_never_makes_its_projection_later_or_dearer():
    num_shorter = 0
    for seed, (reduction, routes) in enumerate(small_cases()):
        problem, losses = reduction.problem, find_losses(Incumbent(reduction), SOURCE)
        blocks = build_blocks(problem, losses)
        requests = DEPOTS | seed << NUM_DEPOTS & blocks.requests
        projected = finish(project(blocks, requests))
        slots = np.flatnonzero(blocks.node >= 0)
        for name in ("step_s", "loss"):
            legs, bypasses = (
                getattr(each, name).reshape(len(slots), -1)[:, slots]
                for each in (blocks, projected)
            )
            num_shorter += (bypasses < legs).any()
            for nodes, _, _ in routes:
                kept = [
                    at for at, node in enumerate(nodes) if requests >> problem.request[node] & 1
                ]
                for first, last in pairwise(kept):
                    whole = legs[nodes[first:last], nodes[first + 1 : last + 1]].sum()
                    assert bypasses[nodes[first], nodes[last]] <= whole, seed
    assert num_shorter > 40
