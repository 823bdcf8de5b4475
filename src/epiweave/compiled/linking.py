"""Compiling the parts of a kernel once, as a whole.

Numba optimises every function and makes machine code of it, with all that it calls, so a part five calls deep is
compiled five times. Python never calls a part, so here it stays as LLVM code until its kernel is compiled.
"""

from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Part(JITCodeLibrary):  # type: ignore[misc]
    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        code = self._final_module
        self._finalized = True
        self._get_module_for_linking()
        # Numba stores a function's environment in a global, which must exist in the running process.
        names = [each.name for each in code.global_variables if "NumbaEnv" in each.name]
        self._final_module = llvm.parse_assembly(
            "".join(f'@"{name}" = common global ptr null\n' for name in names)
        )
        super()._finalize_final_module()


class _PartCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.state.library = _Part(self.state.targetctx.codegen(), "part")


# This leans on Numba's inner workings, so any version that it was not tested with compiles in the usual way.
AS_PART: dict[str, Any] = {"pipeline_class": _PartCompiler} if numba.version_info.short == (0, 68) else {}
