"""A running histogram of 16 bins that kernels hold in a vector register.

Lane i counts the samples whose digit (0..15) is at most i. Numba does not vectorise loops this
short, so the few operations are spelt out for LLVM, which fits them to any processor. They can be
called from kernels only, and check no bounds.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from ...kernels.vectors import operation, spread

BINS = 16

_COUNT = ir.IntType(32)
_VECTOR = ir.VectorType(_COUNT, BINS)
_DIGITS = ir.Constant(_VECTOR, list(range(BINS)))
_ZEROS = ir.Constant(_VECTOR, None)


class _TallyType(types.Type):  # type: ignore[misc]
    pass


_TALLY = _TallyType("Tally")
register_model(_TallyType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


@operation(_TALLY)
def single(builder: Any, digit: Any) -> Any:
    """The tally of one sample. That of the digit `BINS` is empty."""
    return builder.zext(
        builder.icmp_signed(">=", _DIGITS, spread(builder, digit, _VECTOR)), _VECTOR
    )


@operation(_TALLY)
def load(builder: Any, table: Any, index: Any) -> Any:
    """A row of a C-contiguous (n, BINS) table of uint16 or int32."""
    return builder.zext(builder.load(_row(builder, table, index), align=2), _VECTOR)


@operation(types.void)
def store(builder: Any, table: Any, index: Any, tally: Any) -> None:
    """Write a row of such a table."""
    row = _row(builder, table, index)
    builder.store(builder.trunc(tally, row.type.pointee), row, align=2)


@operation(types.int64)
def digit_at(builder: Any, tally: Any, rank: Any) -> Any:
    """The digit of the sample that has `rank` others before it in sorted order."""
    passed = builder.icmp_signed("<=", tally, spread(builder, rank, _VECTOR))
    return builder.zext(builder.ctpop(builder.bitcast(passed, ir.IntType(BINS))), ir.IntType(64))


@operation(types.int64)
def count_below(builder: Any, tally: Any, digit: Any) -> Any:
    """How many samples have a smaller digit."""
    shifted = builder.shuffle_vector(tally, _ZEROS, ir.Constant(_VECTOR, [BINS, *range(BINS - 1)]))
    return builder.zext(builder.extract_element(shifted, digit), ir.IntType(64))


def _row(builder: Any, table: Any, index: Any) -> Any:
    rows = builder.bitcast(table, ir.VectorType(table.type.pointee, BINS).as_pointer())
    return builder.gep(rows, [index])


def _define_operator(symbol: Any, instruction: str) -> None:
    type_callable(symbol)(lambda _: lambda left, right: left if left == right == _TALLY else None)
    lower_builtin(symbol, _TALLY, _TALLY)(
        lambda context, builder, signature, values: getattr(builder, instruction)(*values)
    )


_define_operator(operator.add, "add")
_define_operator(operator.sub, "sub")
