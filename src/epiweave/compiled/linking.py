"""Compiling the parts of a kernel once, as a whole.

Numba optimises every function and makes machine code of it, with all that it calls, so a part five calls deep is
compiled five times. Python never calls a part, so here it stays as LLVM code until its kernel is compiled.

This leans on Numba's inner workings, so ``pyproject.toml`` allows only the versions that it is tested with.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.types import Type

# For closures, ``with``, unrolled tuples and whole-array arithmetic, which no kernel has.
_NEEDLESS_PASSES = {"with_lifting", "inline_closure_likes", "literal_unroll", "nopython_rewrites"}


class _Part(JITCodeLibrary):  # type: ignore[misc]
    _final_module: Any

    def finalize(self) -> None:
        self.code = self._final_module
        # Numba stores a function's environment in a global, which must exist in the running process.
        names = [each.name for each in self.code.global_variables if "NumbaEnv" in each.name]
        self._final_module = llvm.parse_assembly(
            "".join(f'@"{name}" = common global i8* null\n' for name in names)
        )
        self._finalize_final_module()

    def _get_module_for_linking(self) -> Any:
        return self.code


class _Kernel(JITCodeLibrary):  # type: ignore[misc]
    _linking_libraries: list[Any]

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.name.startswith("_ZN7cpython"):  # It only unpacks the arguments.
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        pass

    def finalize(self) -> None:
        libraries = list(dict.fromkeys(self._linking_libraries))
        for library in libraries:
            if isinstance(library, _Part):
                libraries += [
                    each for each in dict.fromkeys(library._linking_libraries) if each not in libraries
                ]
        # LLVM takes from Numba's own libraries only what is called by then, so they come last.
        self._linking_libraries = sorted(libraries, key=lambda each: not isinstance(each, _Part))
        super().finalize()

    def _optimize_final_module(self) -> None:
        for part in self._linking_libraries:
            for function in part.code.functions if isinstance(part, _Part) else ():
                if not function.is_declaration:
                    # So that a part is dropped once it has been merged into its callers.
                    self._final_module.get_function(function.name).linkage = "linkonce_odr"
        # The loops are short or branch, so vector versions of them would take long to compile and gain nothing.
        passes, builder = self._codegen._module_pass_manager(loop_vectorize=False)
        passes.run(self._final_module, builder)


class PartCompiler(Compiler):  # type: ignore[misc]
    library: Any = _Part

    def define_pipelines(self) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [each for each in pipeline.passes if each[0].name() not in _NEEDLESS_PASSES]
        return [pipeline]


class KernelCompiler(PartCompiler):
    library = _Kernel

    def compile_extra(self, function: Any) -> Any:
        with _without_collecting(), _remembering_calls(self.state.typingctx):
            return super().compile_extra(function)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Compiling makes millions of objects that stay, so searching them for garbage is in vain."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


@contextmanager
def _remembering_calls(typing: Any) -> Iterator[None]:
    """Numba tries every meaning of an operator each time it meets one, though the same types give the same answer."""
    resolve = typing.resolve_function_type
    remembered = cache(lambda function, arguments: resolve(function, arguments, {}))

    def recall(function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or not all(isinstance(each, Type) for each in arguments):
            return resolve(function, arguments, keywords)
        return remembered(function, tuple(arguments))

    typing.resolve_function_type = recall
    try:
        yield
    finally:
        del typing.resolve_function_type
