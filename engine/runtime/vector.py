"""numba types for several numbers that are worked on together, one for each source.

A *narrow* vector has `WIDTH` floats. A *wide* one has `WIDE` floats or `WIDE` integers. LLVM turns
them into whatever the processor has: AVX-512, AVX2 or NEON. Vectors take `+ - * /` with each other
and with numbers. A set of lanes is given as the low bits of an integer.

Apart from `aligned_rows`, the functions here exist inside kernels only.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 8
"""Eight floats fill one cache line."""

WIDE = 16

intrinsic: Callable[[Any], Callable[..., Any]] = numba.extending.intrinsic

Emit = Callable[..., Any]
"""Writes LLVM code: `emit(builder, kind, *operands)`, where the operands are vectors of `kind`."""

_INT, _LONG = ir.IntType(32), ir.IntType(64)


class _Vector(numba.types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, width: int) -> None:
        self.element, self.width = element, width
        self.is_float = element == types.float64
        super().__init__(name=f"Vector({element}, {width})")

    @property
    def llvm(self) -> Any:
        return ir.VectorType(ir.DoubleType() if self.is_float else _LONG, self.width)

    def constant(self, number: float) -> Any:
        return ir.Constant(self.llvm, [number] * self.width)


_NARROW = _Vector(types.float64, WIDTH)
_WIDE_FLOATS, _WIDE_INTEGERS = _Vector(types.float64, WIDE), _Vector(types.int64, WIDE)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, kind.llvm)


def aligned_rows(count: int, width: int = WIDTH, dtype: type = np.float64) -> Any:
    """Zeroed rows of `width` numbers, each of which starts at a cache line."""
    raw: Any = np.zeros((count + 1) * width, dtype)
    skip = -raw.ctypes.data % 64 // raw.itemsize
    return raw[skip : skip + count * width].reshape(count, width)


def _shuffle(builder: Any, vector: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(
        vector, vector, ir.Constant(ir.VectorType(_INT, len(picks)), picks)
    )


def _as_vector(context: Any, builder: Any, value: Any, given: Any, kind: _Vector) -> Any:
    """A number goes into every lane, and integers become floats where floats are wanted."""
    if isinstance(given, _Vector):
        return value if given == kind else builder.sitofp(value, kind.llvm)
    number = context.cast(builder, value, given, kind.element)
    first = builder.insert_element(kind.constant(0), number, _INT(0))
    return _shuffle(builder, first, [0] * kind.width)


def _common_kind(*operands: Any) -> _Vector:
    width = next((each.width for each in operands if isinstance(each, _Vector)), WIDTH)
    is_float = width == WIDTH or any(
        each.is_float if isinstance(each, _Vector) else isinstance(each, types.Float)
        for each in operands
    )
    return _Vector(types.float64 if is_float else types.int64, width)


def _lowering(emit: Emit, skip: int = 0) -> Callable[..., Any]:
    """Makes vectors of one kind from all arguments but the first `skip`."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kinds = signature.args[skip:]
        kind = _common_kind(*kinds)
        operands = (
            _as_vector(context, builder, value, given, kind)
            for value, given in zip(args[skip:], kinds, strict=True)
        )
        return emit(builder, kind, *args[:skip], *operands)

    return lower


def _compare(builder: Any, kind: _Vector, relation: str, left: Any, right: Any) -> Any:
    return (builder.fcmp_ordered if kind.is_float else builder.icmp_signed)(relation, left, right)


def _select(builder: Any, kind: _Vector, bits: Any, chosen: Any, other: Any) -> Any:
    low = builder.trunc(bits, ir.IntType(kind.width))
    return builder.select(
        builder.bitcast(low, ir.VectorType(ir.IntType(1), kind.width)), chosen, other
    )


def _add(builder: Any, kind: _Vector, left: Any, right: Any) -> Any:
    return (builder.fadd if kind.is_float else builder.add)(left, right)


def _lesser(builder: Any, kind: _Vector, left: Any, right: Any) -> Any:
    return builder.select(_compare(builder, kind, "<", left, right), left, right)


def _greater(builder: Any, kind: _Vector, left: Any, right: Any) -> Any:
    return builder.select(_compare(builder, kind, ">", left, right), left, right)


# Making, loading and storing


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """`splat(number)`: a narrow vector with the number in every lane."""
    return _NARROW(number), _lowering(lambda builder, kind, vector: vector)


@intrinsic
def splat_wide(_: Any, number: Any) -> Any:
    """`splat_wide(number)`: the same as a wide vector, of integers unless it is a float."""
    kind = _WIDE_FLOATS if isinstance(number, types.Float) else _WIDE_INTEGERS

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _as_vector(context, builder, args[0], number, kind)

    return kind(number), lower


def _row_pointer(context: Any, builder: Any, signature: Any, args: Any, kind: _Vector) -> Any:
    rows = context.make_array(signature.args[0])(context, builder, args[0])
    row = context.cast(builder, args[1], signature.args[1], types.intp)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, row, builder.extract_value(rows.shape, 0))
    return builder.gep(builder.bitcast(rows.data, kind.llvm.as_pointer()), [row])


def _loading(kind: _Vector, rows: Any, row: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, args, kind), align=8)

    return kind(rows, row), lower


@intrinsic
def load(_: Any, rows: Any, row: Any) -> Any:
    """`load(rows, row)`: one narrow row of an array from `aligned_rows`."""
    return _loading(_NARROW, rows, row)


@intrinsic
def load_wide(_: Any, rows: Any, row: Any) -> Any:
    """`load_wide(rows, row)`: one wide row."""
    return _loading(_Vector(rows.dtype, WIDE), rows, row)


@intrinsic
def store(_: Any, rows: Any, row: Any, vector: Any) -> Any:
    """`store(rows, row, vector)`: the reverse of loading."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _row_pointer(context, builder, signature, args, vector), align=8)

    return (types.void(rows, row, vector), lower) if rows.dtype == vector.element else None


@intrinsic
def with_lane(_: Any, vector: Any, index: Any, number: Any) -> Any:
    """`with_lane(vector, index, number)`: a copy with one number replaced."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.insert_element(args[0], args[2], args[1])

    return vector(vector, types.int64, vector.element), lower


@intrinsic
def lane(_: Any, vector: Any, index: Any) -> Any:
    """`lane(vector, index)`: one of the numbers."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_element(args[0], args[1])

    return vector.element(vector, types.int64), lower


# Lane by lane


@intrinsic
def keep(_: Any, bits: Any, vector: Any) -> Any:
    """`keep(bits, vector)`: the lanes named by the bits, and 0 in the rest, even for NaN."""

    def emit(builder: Any, kind: _Vector, bits: Any, vector: Any) -> Any:
        return _select(builder, kind, bits, vector, kind.constant(0))

    return _common_kind(vector)(types.uint64, vector), _lowering(emit, skip=1)


@intrinsic
def choose(_: Any, bits: Any, chosen: Any, other: Any) -> Any:
    """`choose(bits, chosen, other)`: the named lanes of `chosen`, and the rest of `other`."""
    return _common_kind(chosen, other)(types.uint64, chosen, other), _lowering(_select, skip=1)


def _comparison(relation: str) -> Callable[..., Any]:
    def emit(builder: Any, kind: _Vector, left: Any, right: Any) -> Any:
        flags = _compare(builder, kind, relation, left, right)
        return builder.zext(builder.bitcast(flags, ir.IntType(kind.width)), _LONG)

    return intrinsic(lambda _, left, right: (types.uint64(left, right), _lowering(emit)))


# Each of these takes two vectors or numbers, and gives a bit for each lane in which it holds.
below, at_most, equal = map(_comparison, ("<", "<=", "=="))


@intrinsic
def minimum(_: Any, left: Any, right: Any) -> Any:
    """`minimum(left, right)`: the lesser number in each lane."""
    return _common_kind(left, right)(left, right), _lowering(_lesser)


@intrinsic
def maximum(_: Any, left: Any, right: Any) -> Any:
    """`maximum(left, right)`: the greater number in each lane."""
    return _common_kind(left, right)(left, right), _lowering(_greater)


@intrinsic
def power_of_two(_: Any, exponents: Any) -> Any:
    """`power_of_two(exponents)`: floats from wide integers, which count as within ±1000."""

    def emit(builder: Any, kind: _Vector, exponents: Any) -> Any:
        bounded = _greater(builder, kind, exponents, kind.constant(-1000))
        bounded = _lesser(builder, kind, bounded, kind.constant(1000))
        bits = builder.shl(builder.add(bounded, kind.constant(1023)), kind.constant(52))
        return builder.bitcast(bits, _WIDE_FLOATS.llvm)

    return _WIDE_FLOATS(_WIDE_INTEGERS), _lowering(emit)


def _define(emit: Emit, *operators: Callable[[Any, Any], Any]) -> None:
    # These are lowered directly. An overload that is always inlined would have numba remove dead
    # code, and it then also removes writes to arrays that were unpacked from a tuple.
    def result_type(_: Any) -> Any:
        def resolve(left: Any, right: Any) -> Any:
            has_vector = isinstance(left, _Vector) or isinstance(right, _Vector)
            return _common_kind(left, right) if has_vector else None

        return resolve

    for operation in operators:
        type_callable(operation)(result_type)
        for kinds in (_Vector, types.Any), (types.Number, _Vector):
            lower_builtin(operation, *kinds)(_lowering(emit))


_define(_add, operator.add, operator.iadd)
_define(lambda b, kind, x, y: (b.fsub if kind.is_float else b.sub)(x, y), operator.sub)
_define(lambda b, kind, x, y: (b.fmul if kind.is_float else b.mul)(x, y), operator.mul)
_define(lambda b, kind, x, y: b.fdiv(x, y), operator.truediv)  # One operand must be a float.


# Across the lanes


def _reduction(combine: Emit) -> Callable[..., Any]:
    def emit(builder: Any, kind: _Vector, vector: Any) -> Any:
        half = kind.width // 2
        while half:
            low, high = (_shuffle(builder, vector, [*range(i, i + half)]) for i in (0, half))
            vector, half = combine(builder, kind, low, high), half // 2
        return builder.extract_element(vector, _INT(0))

    return intrinsic(lambda _, vector: (vector.element(vector), _lowering(emit)))


# Each of these gives one number. The lanes are added in the same order on every processor.
total, smallest, largest = map(_reduction, (_add, _lesser, _greater))
