"""numba's compiler, without the work that kernels do not need.

numba optimises each function and makes machine code of it, and then does both again
inside each of its callers. Here a callee gets no further than LLVM's bitcode, and both
happen once, in the kernel that Python calls.

This leans on numba's internals, so `compiler` uses it only with tested versions.
"""

import contextlib
import gc
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import codegen, compiler, typed_passes, untyped_passes
from numba.core.runtime import rtsys

# numba's passes for closures and array expressions, which are slow to find none.
_SELDOM_NEEDED = (untyped_passes.InlineClosureLikes, typed_passes.NopythonRewrites)


class _Library(codegen.JITCodeLibrary):
    """The LLVM code of a function and of all that it calls."""

    def _optimize_functions(self, module: Any) -> None:
        """Only shrink the code, so that it is quick to link and to store."""
        module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_dead_code_elimination_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())


class Bitcode(_Library):
    """Code that waits to be linked into a caller."""

    def add_linking_library(self, library: Any) -> None:
        if library is not rtsys.library:  # the entry brings numba's runtime
            super().add_linking_library(library)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        for function in self._final_module.functions:
            if (
                not function.is_declaration
                and function.linkage == llvm.Linkage.external
            ):
                function.linkage = "linkonce_odr"  # several callees may bring it along
        self._shared_module = self._final_module
        self._finalized = True


class _MachineCode(_Library):
    """Code that runs."""

    def _optimize_final_module(self) -> None:
        """Optimise fully, but unroll no loop: that would double the code."""
        tuning = llvm.create_pipeline_tuning_options(int(numba.config.OPT))
        tuning.loop_vectorization = True
        tuning.slp_vectorization = False
        tuning.loop_unrolling = False
        tuning.loop_interleaving = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)


class _Flags(compiler.Flags):
    """Compiler flags that are quick to compare, and mostly equal.

    They are part of the key under which numba keeps each overload of an operator or of
    a function like `max`. All that sets two kernels apart there is who may allocate.
    """

    def __hash__(self) -> int:
        return hash(self.nrt)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Flags) and self.nrt == other.nrt


class _Compiler(compiler.Compiler):
    """What entries and callees have in common."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        flags = _Flags()
        flags._values.update(self.state.flags._values)
        self.state.flags = flags

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        constants = self.state.func_id.code.co_consts
        has_closure = any(isinstance(constant, CodeType) for constant in constants)
        may_allocate = self.state.flags.nrt
        if not has_closure and not may_allocate:
            pipeline.passes = [
                (step, title)
                for step, title in pipeline.passes
                if step not in _SELDOM_NEEDED
            ]
        return [pipeline]


class EntryCompiler(_Compiler):
    """Compiles a kernel that Python calls."""

    def compile_extra(self, function: Any) -> compiler.CompileResult:
        library = _MachineCode(self.state.targetctx.codegen(), function.__qualname__)
        library.enable_object_caching()
        self.state.library = library
        with _no_garbage_collection():
            return _on_roomy_stack(super().compile_extra, function)


class CalleeCompiler(_Compiler):
    """Compiles a kernel that only kernels call."""

    def compile_extra(self, function: Any) -> compiler.CompileResult:
        context = self.state.targetctx
        self.state.library = Bitcode(context.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        compiled = super().compile_extra(function)
        key = placeholder()
        context.insert_user_function(key, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=key)


def placeholder() -> Callable[..., None]:
    """Stands for a callee's machine code. numba finds the bitcode under this key."""

    def refuse(*arguments: Any) -> None:
        raise TypeError("only kernels can call this kernel")

    return refuse


@contextlib.contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """The compiler makes millions of objects, and each collection would walk them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _on_roomy_stack(work: Callable[[Any], Any], argument: Any) -> Any:
    """Call ``work`` from a frame so large that Python takes a megabyte for its stack.

    Python keeps frames in chunks of 16 kB, which it maps and unmaps whenever a call
    crosses the end of one. The compiler's recursion would do so many thousand times.
    """
    return work(argument)


_on_roomy_stack.__code__ = _on_roomy_stack.__code__.replace(co_stacksize=2**16)
