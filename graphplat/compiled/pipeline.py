"""Compiling a kernel's helpers only as far as LLVM's own code, so that each is optimised once, inside the kernel.

Numba would optimise and emit every helper together with all that it calls, and then do so again for each caller.
"""

from __future__ import annotations

import gc
from typing import Any

from numba.core import compiler, typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary

# For closures, `with` blocks and array expressions. A kernel that allocates nothing has none of those.
_PASSES_FOR_ALLOCATING = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.MakeFunctionToJitFunction,
    typed_passes.NopythonRewrites,
)


def once_per_type(jitted: Any) -> Any:
    """Numba would compile a function again for each constant that another one passes to it."""
    if template := getattr(jitted, "get_call_template", None):  # under NUMBA_DISABLE_JIT it is the plain function
        jitted.get_call_template = lambda arguments, named: template(tuple(map(types.unliteral, arguments)), named)
    return jitted


class _KernelLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Left to the passes over the whole module, which include these."""
        module.data_layout = self._codegen._data_layout


class _HelperLibrary(_KernelLibrary):
    """Only ever linked into other libraries."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class Pipeline(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        """Compiling makes millions of objects that stay alive, so looking for garbage among them is time lost."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()

    def define_pipelines(self) -> Any:
        state = self.state
        is_helper = state.flags.no_cpython_wrapper
        kind = _HelperLibrary if is_helper else _KernelLibrary
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        if is_helper:
            # There is no machine code to point to, but Numba files each compiled function under a built-in of its own.
            state.targetctx = state.targetctx.subtarget()
            state.targetctx.get_executable = lambda *_: object().__sizeof__
        [manager] = super().define_pipelines()
        if not state.flags.nrt:
            manager.passes = [step for step in manager.passes if step[0] not in _PASSES_FOR_ALLOCATING]
            manager.finalize()
        return [manager]
