"""The planning algorithms by name, for code that must not import the solver."""

from typing import Final, Literal, get_args

Algorithm = Literal["dp", "paper-dp", "hr", "cr", "hrot", "crot"]
ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)
"""Those that plan one worker at a time."""

GREEDY: tuple[Algorithm, ...] = ("hrot", "crot", "hr", "cr")
TEAM: Final = "team"
BatchAlgorithm = Algorithm | Literal["team"]
BATCH_ALGORITHMS: tuple[BatchAlgorithm, ...] = (*ALGORITHMS, TEAM)

DEFAULT_TIME_LIMIT_S = 10.0
