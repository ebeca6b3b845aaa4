"""How every kernel is compiled and cached."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from llvmlite.binding import Linkage, ModuleRef
from numba import njit
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, DefaultPassBuilder
from numba.extending import register_jitable

from engines.numerics import progress, sources

Function = TypeVar("Function", bound=Callable[..., Any])

# "contract" allows fused multiply-adds and nothing else, so sums keep their order and NaN stays visible.
# The numpy error model drops the test for division by zero, which would stop loops from vectorising.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_UNCOUNTED: dict[str, Any] = {"_nrt": False}


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: ModuleRef) -> None:
        """As numba's own, which sets up its passes anew for each function that is only declared, too."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class _SelfContainedLibrary(_Library):
    """A kernel's machine code, whose calls all go to its own copies of the routines.

    Left to numba, a call goes to whichever copy the process loaded first. The copies fuse different multiply-adds, so
    the last digits would depend on what was compiled or taken from the cache before.
    """

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        super()._optimize_final_module()


class _NoEngine:
    def set_env(self, name: str, environment: object) -> None:
        """There is no machine code to tell."""


class _RoutineLibrary(_Library):
    """A routine's code, which is only ever linked into kernels.

    numba would optimise it and turn it into machine code, with all that it calls, and again for each routine above it.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return _NoEngine() if self._finalized else self._codegen


def _compiler_into(library_class: type[JITCodeLibrary]) -> type[Compiler]:
    class IntoLibrary(Compiler):
        def define_pipelines(self) -> list[Any]:
            library = library_class(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
            library.enable_object_caching()
            self.state.library = library
            return [DefaultPassBuilder.define_nopython_pipeline(self.state)]

    return IntoLibrary


_KERNEL: dict[str, Any] = {"no_cfunc_wrapper": True, "pipeline_class": _compiler_into(_SelfContainedLibrary)}
_INTERNAL: dict[str, Any] = _KERNEL | {"no_cpython_wrapper": True, "pipeline_class": _compiler_into(_RoutineLibrary)}


class _KernelCache(FunctionCache):
    """numba watches only a kernel's own file, so after an edit to a rule it would go on running the old one."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = sources.fingerprint(Path(inspect.getfile(function)))
        self._cache_file = IndexDataCacheFile(self.cache_path, self._impl.filename_base, stamp)
        self._module = function.__module__

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (found := super().load_overload(signature, context)) is None:
            progress.compiling(self._module)
        return found


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk: beside its source, or else in the user's cache."""
    compiled = njit(**_OPTIONS, **_KERNEL)(function)
    with suppress(RuntimeError):  # numba can write to neither, so each process compiles it anew
        compiled._cache = _KernelCache(function)
    return compiled


def routine(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as part of them."""
    return njit(**_OPTIONS, **_INTERNAL)(function)


def borrowing(function: Function) -> Function:
    """A routine that, with all that it calls, neither makes nor returns an array, and so counts no references.

    Each count is an atomic instruction, which adds up where many arrays are handed down for each small piece of work.
    """
    return njit(**_OPTIONS, **_INTERNAL, **_UNCOUNTED)(function)


def inlined(function: Function) -> Function:
    """Compile a function into its callers' loops, so that they can still vectorise."""
    return njit(forceinline=True, **_OPTIONS, **_INTERNAL)(function)


def shared(function: Function) -> Function:
    """A function that Python runs as it is written, on numbers or arrays, and that kernels inline."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)
