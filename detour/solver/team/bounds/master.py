"""The master problem: the best fractional choice of known routes, whose duals price requests."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import block_array, csc_array, eye_array

from detour.solver.jit import Floats, Ints
from detour.solver.team.columns import Columns


class Objective(NamedTuple):
    reward: Floats
    required: Floats
    """By request: 1 if it counts towards `num_required`, the fewest that must be served."""
    num_required: int
    late_value: Floats
    """By worker: what having no route is worth, or minus infinity if that is not allowed."""


class MasterSolution(NamedTuple):
    value: float
    """The lowest bound that reduced rewards in the box can give, if no other route is better."""
    reduced_reward: Floats
    weight: Floats
    """By column."""


def solve_master(
    columns: Columns,
    first_identical: Ints,
    objective: Objective,
    box: tuple[Floats, Floats],
    unit: float,
) -> MasterSolution | None:
    """Solve the linear programme with its reduced rewards held in a box, or return None.

    Its variables are the columns, each request's share of service, and two slacks for each request,
    whose prices are the ends of the box. Money is counted in `unit`s, to suit HiGHS's tolerances.
    """
    num_requests, num_workers = len(objective.reward), len(first_identical)
    (late,) = np.isfinite(objective.late_value).nonzero()
    worker = np.append(columns.worker, first_identical[late])
    services = columns.services(num_requests)
    services.resize(num_requests, len(worker))
    chosen = csc_array(
        (np.ones(len(worker)), (worker, np.arange(len(worker)))), (num_workers, len(worker))
    )
    one = eye_array(num_requests)
    costs = np.concatenate(
        [columns.cost, -objective.late_value[late], -objective.reward, box[1], -box[0]]
    )
    served = slice(len(worker), len(worker) + num_requests)
    most, counted = np.full(len(costs), np.inf), np.zeros((1, len(costs)))
    most[served], counted[0, served] = 1, objective.required
    result = linprog(
        costs / unit,
        A_ub=-counted,
        b_ub=[-objective.num_required],
        A_eq=block_array([[-services, one, -one, one], [chosen, None, None, None]]),
        b_eq=np.append(np.zeros(num_requests), np.bincount(first_identical, minlength=num_workers)),
        bounds=np.column_stack([np.zeros(len(costs)), most]),
        method="highs-ds",
        options={"presolve": False},
    )
    if not result.success:
        return None
    reduced_reward = -unit * result.eqlin.marginals[:num_requests]
    return MasterSolution(-unit * result.fun, reduced_reward, result.x[: len(columns.cost)])
