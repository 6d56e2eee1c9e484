"""Products with the LP's matrix, which is stored as a list of additions.

Variables, intermediate sums and rows share one vector. The LP repeats itself from
period to period, so nearly every addition treats a block of periods at once. Doing
the additions in order multiplies by the matrix. Doing them backwards, with source
and target swapped, multiplies by its transpose.
"""

from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from psplib_energy.solvers.kernels.arrays import Array
from psplib_energy.solvers.kernels.compiler import entry, unsigned

PERIODS = 8  # in one block

_FLOATS = ir.VectorType(ir.FloatType(), PERIODS)


class Additions(NamedTuple):
    """``vector[target] += factor * vector[source]``, one after another."""

    target: Array
    source: Array
    factor: Array


class Matrix(NamedTuple):
    """The additions of whole blocks come first, then those of single entries."""

    blocks: Additions
    singles: Additions


@intrinsic
def _add_block(typing: Any, vector: Any, target: Any, source: Any, factor: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = signature.args[0]
        array = context.make_array(kind)(context, builder, arguments[0])

        def block_at(index: Any) -> Any:
            if context.enable_boundscheck:
                last = builder.add(index, index.type(PERIODS - 1))
                cgutils.get_item_pointer(
                    context, builder, kind, array, [last], boundscheck=True
                )
            first = cgutils.get_item_pointer(context, builder, kind, array, [index])
            return builder.bitcast(first, _FLOATS.as_pointer())

        factors = ir.Constant(_FLOATS, None)
        for period in range(PERIODS):
            place = ir.IntType(32)(period)
            factors = builder.insert_element(factors, arguments[3], place)
        sums = block_at(arguments[1])
        added = builder.fmul(factors, builder.load(block_at(arguments[2]), align=4))
        builder.store(builder.fadd(builder.load(sums, align=4), added), sums, align=4)
        return context.get_dummy_value()

    return types.none(vector, types.int64, types.int64, types.float32), generate


@entry
def multiply(matrix: Matrix, vector: Array) -> None:
    """From the variables to the rows. All but the variables must be zero."""
    target, source, factor = matrix.blocks
    for step in range(len(target)):
        _add_block(vector, target[step], source[step], factor[step])
    target, source, factor = matrix.singles
    for step in range(len(target)):
        vector[target[step]] += factor[step] * vector[source[step]]


@entry
def multiply_transposed(matrix: Matrix, vector: Array) -> None:
    """From the rows' multipliers to the variables' costs, which are added to."""
    target, source, factor = matrix.singles
    for step in range(len(target)):
        vector[source[step]] += factor[step] * vector[target[step]]
    target, source, factor = matrix.blocks
    for left in range(len(target)):
        step = unsigned(len(target) - 1 - left)
        _add_block(vector, source[step], target[step], factor[step])
