"""Copying and filtering of lists, several entries at a time and without a branch for each.

The functions here exist inside kernels only. Each reads and writes a whole vector, even if only
some of its entries count, so the arrays need spare places at their ends.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from engine.runtime.arrays import Indices, Masks
from engine.runtime.jit import signed, step, unsigned
from engine.runtime.vector import WIDTH, intrinsic

_INT, _LONG = ir.IntType(32), ir.IntType(64)


class _Code:
    """Writes the LLVM code of one call. Arguments are named by their position."""

    def __init__(self, context: Any, builder: Any, signature: Any, args: Any) -> None:
        self._context, self._builder = context, builder
        self._types, self._args = signature.args, args

    def load(self, array: int, index: int, kind: Any) -> Any:
        return self._builder.load(self._pointer(array, index, kind), align=4)

    def store(self, array: int, index: int, vector: Any) -> None:
        self._builder.store(vector, self._pointer(array, index, vector.type), align=4)

    def splat(self, number: Any, width: int) -> Any:
        empty = ir.Constant(ir.VectorType(number.type, width), None)
        first = self._builder.insert_element(empty, number, _INT(0))
        return self._builder.shuffle_vector(first, empty, ir.VectorType(_INT, width)(None))

    def append(self, array: int, end: int, vector: Any, keys: Any) -> Any:
        """Store the entries of a vector whose keys are not 0, and return the new end."""
        builder, kind = self._builder, vector.type
        kept = builder.icmp_unsigned("!=", keys, keys.type(None))
        compress = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(kind, [kind, kept.type, kind]),
            f"llvm.experimental.vector.compress.v{kind.count}{kind.element}",
        )
        self.store(array, end, builder.call(compress, [vector, kept, kind(ir.Undefined)]))
        count = builder.ctpop(builder.bitcast(kept, ir.IntType(kind.count)))
        return builder.add(self._args[end], builder.zext(count, _LONG))

    def _pointer(self, array: int, index: int, kind: Any) -> Any:
        context, builder, first = self._context, self._builder, self._args[index]
        view = context.make_array(self._types[array])(context, builder, self._args[array])
        if context.enable_boundscheck:
            last = builder.add(first, _LONG(kind.count - 1))
            cgutils.do_boundscheck(context, builder, last, view.nitems)
        return builder.bitcast(builder.gep(view.data, [first]), kind.as_pointer())


@intrinsic
def count_bits(_: Any, mask: Any) -> Any:
    """`count_bits(mask)`: how many bits of a word are set."""
    return types.int64(types.uint64), lambda context, builder, _, args: builder.ctpop(args[0])


@intrinsic
def copy_labelled(_: Any, numbers: Any, first: Any, label: Any, out: Any, end: Any) -> Any:
    """`copy_labelled(numbers, first, label, out, end)`: copy `WIDTH` 32-bit numbers to `out[end:]`.

    Each becomes the low half of a word, whose other bits are those of `label`.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        code = _Code(context, builder, signature, args)
        words = builder.zext(
            code.load(0, 1, ir.VectorType(_INT, WIDTH)), ir.VectorType(_LONG, WIDTH)
        )
        code.store(3, 4, builder.or_(words, code.splat(args[2], WIDTH)))

    return types.void(numbers, types.int64, types.uint64, out, types.int64), emit


@intrinsic
def pack_group(_: Any, words: Any, masks: Any, first: Any, shift: Any, out: Any, end: Any) -> Any:
    """`pack_group(words, masks, first, shift, out, end)`: filter `WIDTH` words, from `first` on.

    A word is kept if `WIDTH` bits of its mask, from `shift` on, are not all 0. It is appended to
    `out` at `end` with those as its low bits, and the new end is returned.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        code, kind = _Code(context, builder, signature, args), ir.VectorType(_LONG, WIDTH)
        bits = builder.lshr(code.load(1, 2, kind), code.splat(args[3], WIDTH))
        bits = builder.and_(bits, kind([(1 << WIDTH) - 1] * WIDTH))
        return code.append(4, 5, builder.or_(code.load(0, 2, kind), bits), bits)

    return types.int64(words, masks, types.int64, types.int64, out, types.int64), emit


@intrinsic
def _pack_positions(_: Any, masks: Any, first: Any, bits: Any, out: Any, end: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        code, steps = _Code(context, builder, signature, args), ir.VectorType(_INT, WIDTH)
        keys = builder.and_(
            code.load(0, 1, ir.VectorType(_LONG, WIDTH)), code.splat(args[2], WIDTH)
        )
        start = code.splat(builder.trunc(args[1], _INT), WIDTH)
        return code.append(3, 4, builder.add(start, steps([*range(WIDTH)])), keys)

    return types.int64(masks, types.int64, types.uint64, out, types.int64), emit


@step
def list_positions(masks: Masks, first: int, end: int, bits: Any, out: Indices) -> int:
    """List the positions from `first` up to `end` whose mask has one of the bits.

    Returns their number. `out` needs `WIDTH` places more than that, or one for each position.
    """
    count = signed(0)
    while first + WIDTH <= end:
        count = _pack_positions(masks, first, bits, out, count)
        first += WIDTH
    for position in range(unsigned(first), unsigned(end)):
        out[unsigned(count)] = position
        count += masks[position] & bits != 0
    return count
