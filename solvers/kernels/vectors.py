"""Two vector operations on a block of the resource profile.

A loop over a job's periods ends at a different count each time, and the mispredicted branch costs more than
the work. These treat a whole block at once, without a branch. LLVM lowers them for whatever CPU it finds.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from psplib_energy.solvers.kernels.arrays import BLOCK

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, BLOCK)


def _spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(
        first, first, ir.Constant(ir.VectorType(ir.IntType(32), BLOCK), None)
    )


def _block(
    context: Any, builder: Any, kind: Any, profile: Any, word: Any, period: Any
) -> Any:
    array = context.make_array(kind)(context, builder, profile)
    if context.enable_boundscheck:
        last = builder.add(period, _WORD(BLOCK - 1))
        cgutils.get_item_pointer(
            context, builder, kind, array, [word, last], boundscheck=True
        )
    first = cgutils.get_item_pointer(
        context,
        builder,
        kind,
        array,
        [word, period],
        boundscheck=context.enable_boundscheck,
    )
    return builder.bitcast(first, _VECTOR.as_pointer())


@intrinsic
def conflicts(
    typing_context: Any, profile: Any, word: Any, period: Any, need: Any, guard: Any
) -> Any:
    """Bit i is set if ``need`` does not fit in ``period + i``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        free = builder.load(
            _block(context, builder, signature.args[0], *arguments[:3]), align=8
        )
        guards = _spread(builder, arguments[4])
        kept = builder.and_(builder.sub(free, _spread(builder, arguments[3])), guards)
        return builder.zext(
            builder.bitcast(builder.icmp_signed("!=", kept, guards), ir.IntType(BLOCK)),
            _WORD,
        )

    return types.int64(profile, *[types.int64] * 4), generate


@intrinsic
def subtract(
    typing_context: Any, profile: Any, word: Any, period: Any, need: Any, count: Any
) -> Any:
    """Take ``need`` from the first ``count`` periods of the block at ``period``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _block(context, builder, signature.args[0], *arguments[:3])
        covered = builder.icmp_signed(
            "<",
            ir.Constant(_VECTOR, list(range(BLOCK))),
            _spread(builder, arguments[4]),
        )
        taken = builder.and_(
            builder.sext(covered, _VECTOR), _spread(builder, arguments[3])
        )
        builder.store(
            builder.sub(builder.load(pointer, align=8), taken), pointer, align=8
        )
        return context.get_dummy_value()

    return types.none(profile, *[types.int64] * 4), generate
