"""Eight float64 values that a kernel handles as one, with +, -, * and /.

They are for a loop that carries values from one step to the next, which the compiler cannot
vectorise by itself. A processor with narrower registers uses several for each.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8

Typed = tuple[Any, Callable[..., Any]] | None  # a signature, and what writes its instructions

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_FUSED = ("contract",)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Vector")


_VECTOR = _VectorType()
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))


def _is_flat(array: Any) -> bool:
    return isinstance(array, types.Array) and array.ndim == 1 and array.layout == "C"


@intrinsic  # type: ignore[untyped-decorator]
def load(_: Any, array: Any, start: Any) -> Typed:
    """The values from `start` on, of a flat array of float64 or unsigned integers. No bounds."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.VectorType(context.get_data_type(array.dtype), WIDTH)
        values = builder.load(
            _address(context, builder, array, arguments[0], arguments[1], kind), align=1
        )
        return values if kind == _DOUBLES else builder.uitofp(values, _DOUBLES)

    known = _is_flat(array) and array.dtype in (types.float64, types.uint8, types.uint16)
    return (_VECTOR(array, types.intp), write) if known else None


@intrinsic  # type: ignore[untyped-decorator]
def store(_: Any, array: Any, start: Any, vector: Any) -> Typed:
    """Write the values from `start` on, into a flat array of float64. No bounds."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        target, place, values = arguments
        builder.store(values, _address(context, builder, array, target, place, _DOUBLES), align=1)
        return context.get_dummy_value()

    known = _is_flat(array) and array.dtype == types.float64
    return (types.none(array, types.intp, _VECTOR), write) if known else None


@intrinsic  # type: ignore[untyped-decorator]
def along(_: Any, weights: Any, first: Any, second: Any, third: Any) -> Typed:
    """Of 24 values in a row, the weighted sums that start at the first 8.

    `weights` is a symmetric tuple of odd length, up to 17.
    """

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def shifted(tap: int) -> Any:
            part, offset = divmod(tap, WIDTH)
            order = _indices(range(offset, offset + WIDTH))
            return builder.shuffle_vector(arguments[1 + part], arguments[min(2 + part, 3)], order)

        return _weighted(builder, arguments[0], [shifted(tap) for tap in range(weights.count)])

    return _VECTOR(weights, _VECTOR, _VECTOR, _VECTOR), write


@intrinsic  # type: ignore[untyped-decorator]
def down(_: Any, weights: Any, array: Any, start: Any, offsets: Any) -> Typed:
    """The weighted sum of the vectors of a float64 array at `start` plus each of the `offsets`."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        taps, values, first, others = arguments
        places = (builder.add(first, it) for it in cgutils.unpack_tuple(builder, others))
        rows = (_address(context, builder, array, values, it, _DOUBLES) for it in places)
        return _weighted(builder, taps, [builder.load(it, align=1) for it in rows])

    known = _is_flat(array) and array.dtype == types.float64
    return (_VECTOR(weights, array, types.intp, offsets), write) if known else None


def _address(context: Any, builder: Any, array: Any, value: Any, start: Any, kind: Any) -> Any:
    data = context.make_array(array)(context, builder, value).data
    return builder.bitcast(builder.gep(data, [start]), kind.as_pointer())


def _weighted(builder: Any, weights: Any, taps: list[Any]) -> Any:
    """Taps of equal weight are added first, which halves the products."""
    middle = len(taps) // 2
    total = builder.fmul(_spread(builder, builder.extract_value(weights, middle)), taps[middle])
    for tap in range(middle):
        weight = _spread(builder, builder.extract_value(weights, tap))
        product = builder.fmul(weight, builder.fadd(taps[tap], taps[-1 - tap]), flags=_FUSED)
        total = builder.fadd(total, product, flags=_FUSED)
    return total


def _indices(numbers: Any) -> Any:
    return ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), list(numbers))


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _DOUBLES:
        return value
    one = builder.insert_element(ir.Constant(_DOUBLES, None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(one, one, _indices([0] * WIDTH))


def _define(operation: Any, instruction: str) -> None:
    """Between two vectors, or a vector and a float64."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        both = (_spread(builder, it) for it in arguments)
        return getattr(builder, instruction)(*both, flags=_FUSED)

    pairs = (_VECTOR, _VECTOR), (_VECTOR, types.float64), (types.float64, _VECTOR)
    type_callable(operation)(lambda _: lambda a, b: _VECTOR if (a, b) in pairs else None)
    for pair in pairs:
        lower_builtin(operation, *pair)(write)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
