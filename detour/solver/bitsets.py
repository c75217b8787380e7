"""Sets of requests as rows of 64-bit words, so that there may be any number of requests."""

from detour.solver.jit import IntGrid, inline


def count_words(num_requests: int) -> int:
    return (num_requests + 63) // 64


@inline
def has(sets: IntGrid, row: int, request: int) -> bool:
    return bool(sets[row, request >> 6] >> (request & 63) & 1)


@inline
def add(sets: IntGrid, row: int, request: int) -> None:
    sets[row, request >> 6] |= 1 << (request & 63)


@inline
def is_subset(sets: IntGrid, row: int, others: IntGrid, other: int) -> bool:
    extra, word = sets[row, 0] & ~others[other, 0], 1
    while not extra and word < sets.shape[1]:
        extra, word = sets[row, word] & ~others[other, word], word + 1
    return not extra


@inline
def is_disjoint(sets: IntGrid, row: int, others: IntGrid, other: int) -> bool:
    common, word = sets[row, 0] & others[other, 0], 1
    while not common and word < sets.shape[1]:
        common, word = sets[row, word] & others[other, word], word + 1
    return not common


@inline
def intersect(sets: IntGrid, row: int, others: IntGrid, other: int, result: int) -> None:
    """Write to row `result` of `sets` what its `row` shares with a row of `others`."""
    sets[result, 0], word = sets[row, 0] & others[other, 0], 1
    while word < sets.shape[1]:
        sets[result, word], word = sets[row, word] & others[other, word], word + 1


@inline
def copy_set(sets: IntGrid, row: int, others: IntGrid, other: int) -> None:
    others[other, 0], word = sets[row, 0], 1
    while word < sets.shape[1]:
        others[other, word], word = sets[row, word], word + 1
