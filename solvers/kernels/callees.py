"""Kernels that only kernels call, which are compiled and stored as bitcode."""

from typing import Any

import llvmlite.binding as llvm
from numba.core import compiler, registry, types

from psplib_energy.solvers.kernels.pipeline import Bitcode, CalleeCompiler, placeholder
from psplib_energy.solvers.kernels.store import KernelStore


class _BitcodeStore(KernelStore):
    def pack(self, compiled: compiler.CompileResult) -> tuple[Any, ...]:
        description = compiled.fndesc
        description.typemap = description.calltypes = None  # large, and done with
        bitcode = compiled.library.serialize_using_bitcode()
        return bitcode, description, compiled.signature

    def unpack(self, context: Any, packed: tuple[Any, ...]) -> compiler.CompileResult:
        (name, _, bitcode), description, signature = packed
        library = Bitcode(context.codegen(), name)
        library._final_module = llvm.parse_bitcode(bitcode)
        library._finalize_final_module()
        return compiler.compile_result(
            typing_context=context.typing_context,
            target_context=context,
            entry_point=placeholder(),
            library=library,
            fndesc=description,
            signature=signature,
            objectmode=False,
            lifted=(),
        )


def _widened(kind: types.Type) -> types.Type:
    """The type of an argument inside the callee: `int64` for all that it can hold."""
    kind = types.unliteral(kind)
    is_narrow = isinstance(kind, types.Integer) and kind.bitwidth < 64
    return types.int64 if is_narrow else kind


class Callee(registry.CPUDispatcher):
    """A kernel that only kernels call."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(
            function,
            locals={},
            targetoptions={"nopython": True, **options},
            pipeline_class=CalleeCompiler,
        )
        self._cache = _BitcodeStore(self)

    def get_call_template(self, args: Any, kws: dict[str, Any]) -> Any:
        """Compile one version for all integers, not one for each width and constant."""
        plain_args = tuple(map(_widened, args))
        plain_kws = {name: _widened(kind) for name, kind in kws.items()}
        return super().get_call_template(plain_args, plain_kws)

    def add_overload(self, compiled: compiler.CompileResult) -> None:
        """Offer a version to other kernels, but not to Python."""
        self.overloads[tuple(compiled.signature.args)] = compiled
