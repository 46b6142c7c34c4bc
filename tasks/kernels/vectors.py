"""Vectors of 64 bytes that kernels hold in registers, where a loop would go through memory.

The operations are spelt out for LLVM, which fits them to any processor. They can be called from
kernels only, index C-contiguous arrays as if those were flat, and check no bounds. `+`, `-` and `*`
take two vectors, or a vector and then a number, as does `/` for floats. Integers are unsigned, and
wrap around.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

VECTOR_BYTES = 64

_FUSED = ("contract",)
_INDEX = ir.IntType(32)
_WORD = ir.IntType(64)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype, self.lanes = dtype, 8 * VECTOR_BYTES // dtype.bitwidth
        super().__init__(f"Vector({dtype})")


register_model(_Vector)(
    lambda manager, kind: models.PrimitiveModel(
        manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), kind.lanes)
    )
)


def aligned_empty(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """An array that starts on a cache line, where wide loads are fastest."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    spare = np.empty(size + VECTOR_BYTES, np.uint8)
    start = -spare.ctypes.data % VECTOR_BYTES
    return spare[start : start + size].view(dtype).reshape(shape)


def operation(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn `emit(builder, *values)` into a function for kernels. Arrays arrive as pointers.

    `result` is its type, or a function that makes that of the first argument's.
    """

    def define(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            operands = [
                context.make_array(kind)(context, builder, value).data
                if isinstance(kind, types.Array)
                else value
                for kind, value in zip(signature.args, values, strict=True)
            ]
            return emit(builder, *operands)

        def typed(*kinds: Any) -> Any:
            kind = result if isinstance(result, types.Type) else result(kinds[0])
            return kind(*kinds), generate

        def one(typer: Any, first: Any) -> Any:
            return typed(first)

        def two(typer: Any, first: Any, second: Any) -> Any:
            return typed(first, second)

        def three(typer: Any, first: Any, second: Any, third: Any) -> Any:
            return typed(first, second, third)

        def four(typer: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
            return typed(first, second, third, fourth)

        return intrinsic((one, two, three, four)[emit.__code__.co_argcount - 2])

    return define


def spread(builder: Any, value: Any, kind: Any) -> Any:
    """For operations: a vector as it is, or a number in every lane of this LLVM type."""
    if value.type == kind:
        return value
    if value.type != kind.element:
        value = builder.trunc(value, kind.element)
    first = builder.insert_element(ir.Constant(kind, None), value, _INDEX(0))
    return builder.shuffle_vector(
        first, first, ir.Constant(ir.VectorType(_INDEX, kind.count), None)
    )


def _alike(first: Any) -> Any:
    return _Vector(first.dtype)


@operation(_alike)
def load(builder: Any, array: Any, index: Any) -> Any:
    """The values from an index on."""
    return builder.load(_place(builder, array, index), align=1)


@operation(_Vector(types.float64))
def load_as_floats(builder: Any, array: Any, index: Any) -> Any:
    """Eight values from an index on, of integers or of float64."""
    kind, floats = (ir.VectorType(it, 8) for it in (array.type.pointee, ir.DoubleType()))
    values = builder.load(builder.bitcast(builder.gep(array, [index]), kind.as_pointer()), align=1)
    return values if kind == floats else builder.uitofp(values, floats)


@operation(types.void)
def store(builder: Any, array: Any, index: Any, vector: Any) -> None:
    """Write the values from an index on."""
    builder.store(vector, _place(builder, array, index), align=1)


@operation(types.void)
def transpose(builder: Any, source: Any, start: Any, target: Any, index: Any) -> None:
    """Copy a square of as many vectors as each has lanes, and swap its rows and columns."""
    lanes = _vector_of(source).count
    rows = [builder.add(start, _WORD(row * lanes)) for row in range(lanes)]
    rows = [builder.load(_place(builder, source, row), align=1) for row in rows]
    for bit in (1 << power for power in range(lanes.bit_length() - 1)):
        # Swap that bit of the row with that of the lane.
        picks = [
            [(lane & ~bit | side) + lanes * bool(lane & bit) for lane in range(lanes)]
            for side in (0, bit)
        ]
        masks = [ir.Constant(ir.VectorType(_INDEX, lanes), it) for it in picks]
        rows = [
            builder.shuffle_vector(rows[row & ~bit], rows[row | bit], masks[bool(row & bit)])
            for row in range(lanes)
        ]
    for row, vector in enumerate(rows):
        place = _place(builder, target, builder.add(index, _WORD(row * lanes)))
        builder.store(vector, place, align=1)


@operation(_alike)
def along(builder: Any, first: Any, second: Any, third: Any, weights: Any) -> Any:
    """Of three vectors of floats in a row, the weighted sums that start in the first.

    `weights` is a symmetric tuple of odd length.
    """
    lanes, parts, taps = first.type.count, (first, second, third, third), []
    for part, offset in (divmod(tap, lanes) for tap in range(weights.type.count)):
        order = ir.Constant(ir.VectorType(_INDEX, lanes), list(range(offset, offset + lanes)))
        taps.append(builder.shuffle_vector(parts[part], parts[part + 1], order))
    return _weighted(builder, taps, weights)


@operation(_alike)
def down(builder: Any, array: Any, start: Any, offsets: Any, weights: Any) -> Any:
    """With such weights, the sum of the vectors at `start` plus each of a tuple of `offsets`."""
    places = (builder.add(start, it) for it in cgutils.unpack_tuple(builder, offsets))
    taps = [builder.load(_place(builder, array, it), align=1) for it in places]
    return _weighted(builder, taps, weights)


@operation(_alike)
def lesser(builder: Any, first: Any, second: Any) -> Any:
    """The minimum in each lane."""
    return builder.select(_less(builder, first, second), first, second)


@operation(_alike)
def greater(builder: Any, first: Any, second: Any) -> Any:
    """The maximum in each lane."""
    return builder.select(_less(builder, second, first), first, second)


@operation(_alike)
def ones_below(builder: Any, vector: Any, limit: Any) -> Any:
    """1 in each lane of integers that is less than the limit, and 0 in the others."""
    return builder.zext(_less(builder, vector, limit), vector.type)


@operation(types.int64)
def bits_below(builder: Any, vector: Any, limit: Any) -> Any:
    """A bit for each lane of bytes, the first lowest, that is set if it is less than the limit."""
    return builder.bitcast(_less(builder, vector, limit), _WORD)


@operation(types.int64)
def count_bits(builder: Any, word: Any) -> Any:
    """How many bits of an int64 are set."""
    return builder.ctpop(word)


def _vector_of(array: Any) -> Any:
    element = array.type.pointee
    bits = {ir.FloatType(): 32, ir.DoubleType(): 64}.get(element) or element.width
    return ir.VectorType(element, 8 * VECTOR_BYTES // bits)


def _place(builder: Any, array: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(array, [index]), _vector_of(array).as_pointer())


def _weighted(builder: Any, taps: list[Any], weights: Any) -> Any:
    """Taps of equal weight are added first, which halves the products."""
    factors = [spread(builder, it, taps[0].type) for it in cgutils.unpack_tuple(builder, weights)]
    middle = len(taps) // 2
    total = builder.fmul(factors[middle], taps[middle])
    for tap in range(middle):
        product = builder.fmul(factors[tap], builder.fadd(taps[tap], taps[-1 - tap]), flags=_FUSED)
        total = builder.fadd(total, product, flags=_FUSED)
    return total


def _less(builder: Any, vector: Any, limit: Any) -> Any:
    whole = isinstance(vector.type.element, ir.IntType)
    compare = builder.icmp_unsigned if whole else builder.fcmp_ordered
    return compare("<", vector, spread(builder, limit, vector.type))


def _define_operator(symbol: Any, instruction: str) -> None:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = values[0], spread(builder, values[1], values[0].type)
        if isinstance(left.type.element, ir.IntType):
            return getattr(builder, instruction)(left, right)
        return getattr(builder, f"f{instruction}")(left, right, flags=_FUSED)

    type_callable(symbol)(lambda _: lambda left, right: left if isinstance(left, _Vector) else None)
    for other in (_Vector, types.Number):
        lower_builtin(symbol, _Vector, other)(emit)


_define_operator(operator.add, "add")
_define_operator(operator.sub, "sub")
_define_operator(operator.mul, "mul")
_define_operator(operator.truediv, "div")
