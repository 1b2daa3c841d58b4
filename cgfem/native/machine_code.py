"""From Numba's LLVM code to machine code, with each function optimised and translated once.

Left alone, Numba optimises every function three times and translates it, and does so again in each
function that calls it, however indirectly. Here an inner function stays as it was written out,
until the kernel that holds it is complete.
"""

from typing import Any

from llvmlite import binding, ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_ENTRY = "_ZN7cpython"  # begins the name of the function that unpacks Python's arguments


class KernelCompiler(Compiler):
    """Numba's own passes, which hand their code to one of the libraries below."""

    def define_pipelines(self) -> Any:
        state = self.state
        if state.flags.no_cpython_wrapper:
            kind: type[_Library] = _InnerLibrary
        else:
            kind = _VectorLibrary if state.flags.fastmath else _KernelLibrary
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super().define_pipelines()


class _Library(JITCodeLibrary):
    """The code of one function, and of those that it calls."""

    def add_linking_library(self, library: Any) -> None:
        if library.name != "nrt":  # Numba's memory management, which no kernel uses
            super().add_linking_library(library)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        if self._has_former_passes:
            super()._optimize_functions(module)

    @property
    def _has_former_passes(self) -> bool:
        """Older releases of Numba use LLVM's former pass manager, which is left as they set it."""
        return hasattr(self._codegen, "_mpm_full")


class _InnerLibrary(_Library):
    """Never made into machine code on its own."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, name: str, environment: Any) -> None:
        """Numba asks this of `codegen`, for functions that handle Python objects."""


class _KernelLibrary(_Library):
    """For loops that branch or search. Unrolled, they are no faster and take long to compile."""

    widens_loops = False

    def add_ir_module(self, module: ir.Module) -> None:
        for function in module.functions:
            if function.name.startswith(_ENTRY):  # often the longest, and it only runs once a call
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        if self._has_former_passes:
            super()._optimize_final_module()
            return
        options = binding.create_pipeline_tuning_options(speed_level=3)
        options.loop_unrolling = options.loop_vectorization = self.widens_loops
        options.slp_vectorization = False
        passes = binding.create_pass_builder(self._codegen._tm, options)
        passes.getModulePassManager().run(self._final_module, passes)

    def _finalize_final_module(self) -> None:
        # Else a call might reach another kernel's copy, which adds its terms in another order.
        for function in self.get_defined_functions():
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = "internal"
        super()._finalize_final_module()

    def _get_module_for_linking(self) -> Any:
        raise TypeError(f"Only Python can call the kernel {self.name}. Make it an inner function.")

    def serialize_using_object_code(self) -> Any:
        """The machine code, and in place of its LLVM code only the name that Numba looks for."""
        (name,) = (f.name for f in self.get_defined_functions() if f.name.startswith(_ENTRY))
        names = binding.parse_assembly(f'define void @"{name}"() {{ ret void }}')
        return self.name, "object", (self._get_compiled_object(), names.as_bitcode())


class _VectorLibrary(_KernelLibrary):
    widens_loops = True
