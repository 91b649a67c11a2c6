"""Compiles a kernel that only other kernels call no further than they need.

numba copies a callee's LLVM code into each caller, and optimises and translates it again there.
Doing both for the callee alone as well is a third of a first start.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class ForLinking(Compiler):
    def __init__(self, typing_context: Any, target_context: Any, _: Any, *rest: Any) -> None:
        library = _Library(target_context.codegen(), "for linking")
        library.enable_object_caching()
        super().__init__(typing_context, target_context, library, *rest)


class _Library(JITCodeLibrary):
    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """Sets the code aside for callers, and translates only the variables that numba sets."""
        self._finalize_dynamic_globals()
        self._finalized = True
        self._get_module_for_linking()
        variables = [x for x in self._final_module.global_variables if "NumbaEnv" in x.name]
        empty = self._codegen._create_empty_module(self.name)
        self._final_module = binding.parse_assembly("\n".join(map(str, [empty, *variables])))
        super()._finalize_final_module()
