"""Vector operations: on a block of the resource profile, and on two rows of bytes.

A loop over a job's periods ends at a different count each time, and the mispredicted
branch costs more than the work. These treat a whole block at once, without a branch.
LLVM lowers them for whatever CPU it finds.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from psplib_energy.solvers.kernels.arrays import BLOCK

ROW_BYTES = 128  # what `distance` compares

_INDEX = ir.IntType(32)
_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, BLOCK)


def _spread(builder: Any, value: Any) -> Any:
    """A vector that has ``value`` for every period."""
    zeros = ir.Constant(_VECTOR, None)
    first_only = builder.insert_element(zeros, value, _INDEX(0))
    all_from_first = ir.Constant(ir.VectorType(_INDEX, BLOCK), None)
    return builder.shuffle_vector(first_only, first_only, all_from_first)


def _block_pointer(
    context: Any, builder: Any, signature: Any, profile: Any, word: Any, period: Any
) -> Any:
    """The address of the block that begins at ``profile[word, period]``."""
    array_type = signature.args[0]
    array = context.make_array(array_type)(context, builder, profile)
    is_checked = context.enable_boundscheck

    def address(of_period: Any) -> Any:
        return cgutils.get_item_pointer(
            context,
            builder,
            array_type,
            array,
            [word, of_period],
            boundscheck=is_checked,
        )

    if is_checked:
        address(builder.add(period, _WORD(BLOCK - 1)))
    return builder.bitcast(address(period), _VECTOR.as_pointer())


@intrinsic
def conflicts(
    typing_context: Any, profile: Any, word: Any, period: Any, demand: Any, guards: Any
) -> Any:
    """Bit i is set if ``demand`` does not fit in ``period + i``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *place, demand, guards = arguments
        pointer = _block_pointer(context, builder, signature, *place)
        free = builder.load(pointer, align=8)
        all_guards = _spread(builder, guards)
        left = builder.sub(free, _spread(builder, demand))
        kept_guards = builder.and_(left, all_guards)
        is_short = builder.icmp_signed("!=", kept_guards, all_guards)
        bits = builder.bitcast(is_short, ir.IntType(BLOCK))
        return builder.zext(bits, _WORD)

    return types.int64(profile, *[types.int64] * 4), generate


@intrinsic
def subtract(
    typing_context: Any, profile: Any, word: Any, period: Any, demand: Any, count: Any
) -> Any:
    """Take ``demand`` from the first ``count`` periods of the block at ``period``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *place, demand, count = arguments
        pointer = _block_pointer(context, builder, signature, *place)
        offsets = ir.Constant(_VECTOR, list(range(BLOCK)))
        is_covered = builder.icmp_signed("<", offsets, _spread(builder, count))
        mask = builder.sext(is_covered, _VECTOR)
        taken = builder.and_(mask, _spread(builder, demand))
        left = builder.sub(builder.load(pointer, align=8), taken)
        builder.store(left, pointer, align=8)
        return context.get_dummy_value()

    return types.none(profile, *[types.int64] * 4), generate


@intrinsic
def distance(typing_context: Any, table: Any, first: Any, second: Any) -> Any:
    """The sum of the absolute differences between two rows of ROW_BYTES bytes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, *rows = arguments
        narrow = ir.VectorType(ir.IntType(8), ROW_BYTES)
        wide = ir.VectorType(_INDEX, ROW_BYTES)

        def load(row: Any) -> Any:
            block = _block_pointer(context, builder, signature, table, row, _WORD(0))
            return builder.load(builder.bitcast(block, narrow.as_pointer()), align=1)

        # Subtract before widening. LLVM would widen a fixed row once, ahead of a loop,
        # and then miss the instruction that sums bytes.
        one, other = map(load, rows)
        is_less = builder.icmp_unsigned("<", one, other)
        larger = builder.select(is_less, other, one)
        smaller = builder.select(is_less, one, other)
        absolute = builder.zext(builder.sub(larger, smaller), wide)
        add_up = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(_INDEX, [wide]),
            f"llvm.vector.reduce.add.v{ROW_BYTES}i32",
        )
        return builder.zext(builder.call(add_up, [absolute]), _WORD)

    return types.int64(table, types.int64, types.int64), generate
