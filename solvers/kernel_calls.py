"""How a kernel calls another: the callee is linked in as it is, and compiled with its caller.

Numba would optimise each callee and turn it into machine code, with a wrapper for Python, and then
do so again within every kernel above it, and once more for each constant argument.
"""

import gc
from collections.abc import Callable
from typing import Any

from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral


class Kernel(CPUDispatcher):
    """Python calls it as usual. Other kernels see a `_Callee` of the same function."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        options = options | {"nopython": True, "no_cfunc_wrapper": True}
        inner = options | {"no_cpython_wrapper": True}
        self._callee = _Callee(function, targetoptions=inner, pipeline_class=_CalleeCompiler)
        super().__init__(function, targetoptions=options, pipeline_class=_EntryCompiler)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._callee)


class _EntryCompiler(Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        """The collector would go through the compiler's many small objects again and again."""
        collects = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collects:
                gc.enable()


class _Callee(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(unliteral, args)), kws)

    def add_overload(self, result: Any) -> None:
        """With no machine code there is no entry point, so any unique key stands for one."""
        returned = self.targetctx.data_model_manager[result.signature.return_type]
        if returned.contains_nrt_meminfo() and not self.targetoptions["_nrt"]:
            raise TypeError(f"{self.__name__} returns an array, so it cannot be lean.")
        key = result.fndesc
        self.targetctx.insert_user_function(key, result.fndesc, [result.library])
        self.overloads[tuple(result.signature.args)] = result._replace(entry_point=key)


class _CalleeCompiler(Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.flags.no_compile = True
        self.state.library = _ForLinking(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _ForLinking(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Left to the kernel that Python calls."""

    def _finalize_final_module(self) -> None:
        self._finalized = True
