"""A numba type for `WIDTH` floats that are worked on together, one for each source.

LLVM turns it into whatever the processor has: AVX-512, AVX2 or NEON. Vectors take `+ - * /`
with each other and with numbers. The functions here exist inside kernels only.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from engine.runtime.arrays import Floats

WIDTH = 8
"""Eight floats fill one cache line."""

intrinsic: Callable[[Any], Callable[..., Any]] = numba.extending.intrinsic

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_INT = ir.IntType(32)
_ZERO = ir.Constant(_FLOATS, [0.0] * WIDTH)


class _VectorType(numba.types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Vector")


_vector = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


def aligned_rows(count: int) -> Floats:
    """Zeroed rows of `WIDTH` floats, none of which straddles two cache lines."""
    raw = np.zeros((count + 1) * WIDTH)
    skip = -raw.ctypes.data % 64 // raw.itemsize
    return raw[skip : skip + count * WIDTH].reshape(count, WIDTH)


def _shuffle(builder: Any, vector: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT, WIDTH), picks))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _vector:
        return value
    number = context.cast(builder, value, kind, types.float64)
    return _shuffle(builder, builder.insert_element(_ZERO, number, _INT(0)), [0] * WIDTH)


def _row_pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = signature.args[0]
    rows = context.make_array(kind)(context, builder, args[0])
    row = context.cast(builder, args[1], signature.args[1], types.intp)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, row, builder.extract_value(rows.shape, 0))
    return builder.gep(builder.bitcast(rows.data, _FLOATS.as_pointer()), [row])


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """`splat(number)`: the number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _as_vector(context, builder, args[0], signature.args[0])

    return _vector(number), emit


@intrinsic
def load(_: Any, rows: Any, row: Any) -> Any:
    """`load(rows, row)`: one row of an array from `aligned_rows`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, args), align=8)

    return _vector(rows, row), emit


@intrinsic
def store(_: Any, rows: Any, row: Any, vector: Any) -> Any:
    """`store(rows, row, vector)`: the reverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _row_pointer(context, builder, signature, args), align=8)

    return types.void(rows, row, _vector), emit


@intrinsic
def keep(_: Any, bits: Any, vector: Any) -> Any:
    """`keep(bits, vector)`: the lanes named by the low bits, and 0 in the rest, even for NaN."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        low = builder.trunc(args[0], ir.IntType(WIDTH))
        chosen = builder.bitcast(low, ir.VectorType(ir.IntType(1), WIDTH))
        return builder.select(chosen, _as_vector(context, builder, args[1], vector), _ZERO)

    return _vector(types.uint64, vector), emit


@intrinsic
def zero_lanes(_: Any, vector: Any) -> Any:
    """`zero_lanes(vector)`: a bit for each lane that holds 0."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("==", args[0], _ZERO), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return types.uint64(_vector), emit


@intrinsic
def with_lane(_: Any, vector: Any, index: Any, number: Any) -> Any:
    """`with_lane(vector, index, number)`: a copy with one float replaced."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.insert_element(args[0], args[2], args[1])

    return _vector(_vector, types.int64, types.float64), emit


@intrinsic
def lane(_: Any, vector: Any, index: Any) -> Any:
    """`lane(vector, index)`: one of the floats."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_element(args[0], args[1])

    return types.float64(_vector, types.int64), emit


@intrinsic
def pack_group(_: Any, words: Any, masks: Any, first: Any, shift: Any, out: Any, end: Any) -> Any:
    """`pack_group(words, masks, first, shift, out, end)`: filter `WIDTH` words, from `first` on.

    A word is kept if `WIDTH` bits of its mask, from `shift` on, are not all 0. It is appended to
    `out` at `end` with those as its low bits, and the new end is returned. All three arrays need
    `WIDTH` places from those positions on.
    """
    integer = ir.IntType(64)
    integers, flags = ir.VectorType(integer, WIDTH), ir.VectorType(ir.IntType(1), WIDTH)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def pointer(array: int, index: int) -> Any:
            view = context.make_array(signature.args[array])(context, builder, args[array])
            if context.enable_boundscheck:
                last = builder.add(args[index], integer(WIDTH - 1))
                cgutils.do_boundscheck(context, builder, last, view.nitems)
            return builder.bitcast(builder.gep(view.data, [args[index]]), integers.as_pointer())

        nothing = ir.Constant(integers, [0] * WIDTH)
        shifts = _shuffle(builder, builder.insert_element(nothing, args[3], _INT(0)), [0] * WIDTH)
        bits = builder.lshr(builder.load(pointer(1, 2), align=8), shifts)
        bits = builder.and_(bits, ir.Constant(integers, [(1 << WIDTH) - 1] * WIDTH))
        kept = builder.icmp_unsigned("!=", bits, nothing)
        compress = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(integers, [integers, flags, integers]),
            f"llvm.experimental.vector.compress.v{WIDTH}i64",
        )
        tagged = builder.or_(builder.load(pointer(0, 2), align=8), bits)
        packed = builder.call(compress, [tagged, kept, ir.Constant(integers, ir.Undefined)])
        builder.store(packed, pointer(4, 5), align=8)
        count = builder.ctpop(builder.bitcast(kept, ir.IntType(WIDTH)))
        return builder.add(args[5], builder.zext(count, integer))

    return types.int64(words, masks, types.int64, types.int64, out, types.int64), emit


def _reduce(builder: Any, vector: Any, combine: Callable[[Any, Any], Any]) -> Any:
    half = WIDTH // 2
    while half:
        vector = combine(vector, _shuffle(builder, vector, [i ^ half for i in range(WIDTH)]))
        half //= 2
    return builder.extract_element(vector, _INT(0))


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """`total(vector)`: the sum of the lanes, added in the same order on every processor."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _reduce(builder, args[0], builder.fadd)

    return types.float64(_vector), emit


@intrinsic
def largest(_: Any, vector: Any) -> Any:
    """`largest(vector)`: the greatest of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _reduce(
            builder, args[0], lambda a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b)
        )

    return types.float64(_vector), emit


def _define(instruction: str, *operators: Callable[[Any, Any], Any]) -> None:
    # These are lowered directly. An overload that is always inlined would have numba remove dead
    # code, and it then also removes writes to arrays that were unpacked from a tuple.
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        operands = zip(args, signature.args, strict=True)
        return getattr(builder, instruction)(*(_as_vector(context, builder, *x) for x in operands))

    def result_type(_: Any) -> Any:
        return lambda left, right: _vector if _vector in (left, right) else None

    for operation in operators:
        type_callable(operation)(result_type)
        for kinds in (_VectorType, types.Any), (types.Number, _VectorType):
            lower_builtin(operation, *kinds)(emit)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub)
_define("fmul", operator.mul)
_define("fdiv", operator.truediv)
