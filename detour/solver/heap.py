"""A binary heap in the rows of an array, each a key and an item. Row 0 has the least key."""

from detour.solver.jit import IntGrid, inline


@inline
def push(heap: IntGrid, size: int, key: int, item: int) -> int:
    """Add a row, and return the new size."""
    row = size
    while row and heap[(row - 1) >> 1, 0] > key:
        parent = (row - 1) >> 1
        heap[row, 0], heap[row, 1], row = heap[parent, 0], heap[parent, 1], parent
    heap[row, 0], heap[row, 1] = key, item
    return size + 1


@inline
def pop(heap: IntGrid, size: int) -> int:
    """Remove row 0, and return the new size."""
    last, row, child = size - 1, 0, 1
    while child < last:
        child += heap[child + 1, 0] < heap[child, 0]
        if heap[child, 0] >= heap[last, 0]:
            break
        heap[row, 0], heap[row, 1] = heap[child, 0], heap[child, 1]
        row, child = child, 2 * child + 1
    heap[row, 0], heap[row, 1] = heap[last, 0], heap[last, 1]
    return last
