# mypy: allow-untyped-calls, allow-untyped-decorators
"""Vectors of integers for kernels, as numba does not vectorise short loops well.

A vector is a row of `Vectors`, with `LANES` integers of 32 bits. A *wide* one has `WIDE_LANES`
integers from any place in a flat array, and of that array's type.

They are LLVM's vectors, which compile for any CPU. `+`, `-`, `&` and `|` work lane by lane, and `>`
and `<=` give a mask: a vector with -1 where they hold, and 0 elsewhere. Each function's body says
in NumPy what it does, and its decorator gives kernels the same in LLVM.
"""

import math
import operator
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

LANES, WIDE_LANES = 8, 16
Vector = Any
Vectors = Annotated[NDArray[np.int32], np.int32, 2]
"""An array with `LANES` columns."""

F = TypeVar("F", bound=Callable[..., Any])

_CACHE_LINE_BYTES = 64
_BIT, _INT32, _INT64 = ir.IntType(1), ir.IntType(32), ir.IntType(64)


def new_aligned(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Return an uninitialised array that begins at a cache line, so no vector straddles two."""
    room = np.empty(math.prod(shape) * np.dtype(dtype).itemsize + _CACHE_LINE_BYTES, np.uint8)
    return np.ndarray(shape, dtype, room, -room.ctypes.data % _CACHE_LINE_BYTES)


class _VectorType(types.Type):
    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(name=f"detour.Vector({dtype}, {lanes})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        lane = ir.IntType(numba_type.dtype.bitwidth)
        super().__init__(manager, numba_type, ir.VectorType(lane, numba_type.lanes))


class _Lanes(np.ndarray[Any, Any]):
    """A vector outside compiled code."""

    def __gt__(self, other: Any) -> Any:
        return np.greater(self, other) * -1

    def __le__(self, other: Any) -> Any:
        return np.less_equal(self, other) * -1


_VECTOR = _VectorType(types.int32, LANES)


def _compiled(
    signature_of: Callable[..., Any], generate: Callable[..., Any], kind: Any = types.Any
) -> Callable[[F], F]:
    """Give a function its meaning in kernels, for arguments of this kind."""

    def define(function: F) -> F:
        type_callable(function)(lambda context: signature_of)
        lower_builtin(function, *[kind] * signature_of.__code__.co_argcount)(generate)
        return function

    return define


def _lane_by_lane(build: Callable[..., Any]) -> Callable[[F], F]:
    return _compiled(
        lambda a, b: a if a == b and isinstance(a, _VectorType) else None,
        lambda context, builder, signature, given: build(builder, *given),
        _VectorType,
    )


def _vector_in(array: Any) -> _VectorType:
    return _VectorType(array.dtype, WIDE_LANES if array.ndim == 1 else LANES)


def _point_at(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    array_type, first = signature.args[0], given[1]
    array, vector = (
        context.make_array(array_type)(context, builder, given[0]),
        _vector_in(array_type),
    )
    if array_type.ndim == 2:
        first = builder.mul(first, _INT64(LANES))
    if context.enable_boundscheck:
        for index in (first, builder.add(first, _INT64(vector.lanes - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    pointer = context.get_value_type(vector).as_pointer()
    return builder.bitcast(builder.gep(array.data, [first]), pointer)


def _load(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    return builder.load(_point_at(context, builder, signature, given), align=1)


def _store(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    builder.store(given[2], _point_at(context, builder, signature, given), align=1)
    return context.get_dummy_value()


def _fill(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    vector = context.get_value_type(signature.return_type)
    first = builder.insert_element(vector(None), given[0], _INT32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT32, vector.count)(None))


def _is_set(builder: Any, mask: Any) -> Any:
    return builder.icmp_signed("<", mask, mask.type(None))


def _where(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    return builder.select(_is_set(builder, given[0]), given[1], given[2])


def _as_bits(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    return builder.zext(builder.bitcast(_is_set(builder, given[0]), ir.IntType(LANES)), _INT64)


def _from_bits(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    flags = builder.bitcast(builder.trunc(given[0], ir.IntType(LANES)), ir.VectorType(_BIT, LANES))
    return builder.sext(flags, ir.VectorType(_INT32, LANES))


def _reduced_by(operation: str) -> Callable[[F], F]:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        name = f"llvm.vector.reduce.{operation}.v{LANES}i32"
        form = ir.FunctionType(_INT32, [given[0].type])
        reduce = cgutils.get_or_insert_function(builder.module, form, name)
        return builder.sext(builder.call(reduce, given), _INT64)

    return _compiled(lambda vector: types.int64(_VECTOR), generate)


def _lanes_at(array: NDArray[Any], at: int) -> NDArray[Any]:
    lanes = np.asarray(array)[at if array.ndim == 2 else slice(at, at + WIDE_LANES)]
    if at < 0 or (array.ndim == 1 and len(lanes) < WIDE_LANES):
        raise IndexError(f"No vector begins at {at}.")
    return lanes


_lane_by_lane(ir.IRBuilder.add)(operator.add)
_lane_by_lane(ir.IRBuilder.sub)(operator.sub)
_lane_by_lane(ir.IRBuilder.and_)(operator.and_)
_lane_by_lane(ir.IRBuilder.or_)(operator.or_)
_lane_by_lane(lambda build, a, b: build.sext(build.icmp_signed(">", a, b), a.type))(operator.gt)
_lane_by_lane(lambda build, a, b: build.sext(build.icmp_signed("<=", a, b), a.type))(operator.le)


@_compiled(lambda array, at: _vector_in(array)(array, types.int64), _load)
def load(array: NDArray[Any], at: int) -> Vector:
    """Return a row of `Vectors`, or the wide vector that begins at an index of a flat array."""
    return _lanes_at(array, at).astype(np.int64).view(_Lanes)


@_compiled(lambda array, at, vector: types.void(array, types.int64, _vector_in(array)), _store)
def store(array: NDArray[Any], at: int, vector: Vector) -> None:
    _lanes_at(array, at)[:] = vector


@_compiled(lambda number: _VECTOR(types.int32), _fill)
def fill(number: Any) -> Vector:
    return np.full(LANES, number, np.int64).view(_Lanes)


@_compiled(lambda number: _VectorType(number, WIDE_LANES)(number), _fill)
def fill_wide(number: Any) -> Vector:
    """Return a wide vector of the number's own type."""
    return np.full(WIDE_LANES, number, np.int64).view(_Lanes)


@_lane_by_lane(lambda build, a, b: build.select(build.icmp_signed(">", a, b), a, b))
def maximum(a: Vector, b: Vector) -> Vector:
    return np.maximum(a, b)


@_lane_by_lane(lambda build, a, b: build.select(build.icmp_signed("<", a, b), a, b))
def minimum(a: Vector, b: Vector) -> Vector:
    return np.minimum(a, b)


@_compiled(lambda mask, chosen, otherwise: mask(mask, mask, mask), _where)
def where(mask: Vector, chosen: Vector, otherwise: Vector) -> Vector:
    return (mask & chosen) | (~mask & otherwise)


@_compiled(lambda mask: types.int64(_VECTOR), _as_bits)
def as_bits(mask: Vector) -> int:
    """Return a mask as an integer, with a bit for each lane."""
    return sum(1 << lane for lane in range(LANES) if mask[lane])


@_compiled(lambda bits: _VECTOR(types.int64), _from_bits)
def from_bits(bits: int) -> Vector:
    """Return a mask from the lowest bits of an integer."""
    return -(fill(bits) >> np.arange(LANES) & 1)


@_compiled(
    lambda bits: types.int64(types.int64),
    lambda context, builder, signature, given: builder.cttz(given[0], _BIT(0)),
)
def lowest_bit(bits: int) -> int:
    return int(bits & -bits).bit_length() - 1


@_reduced_by("smin")
def lowest(vector: Vector) -> int:
    return int(vector.min())


@_reduced_by("add")
def total(vector: Vector) -> int:
    return int(vector.sum())
