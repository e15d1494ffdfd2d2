"""How Numba compiles a `@kernel`, with less work than it would do by itself.

Numba optimises each function to machine code, and does so again in every function that calls it.
Here a function is first only translated, to a *body*. The kernel that Python calls is then
optimised once, with private copies of the bodies that it needs. As no machine code is shared,
a result cannot depend on which kernels were compiled or loaded earlier.
"""

import gc
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import binding as llvm
from numba.core import compiler, types, typing
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NopythonRewrites, NopythonTypeInference
from numba.core.types.misc import unliteral


class Kernel(CPUDispatcher):
    inlined = True  # whether its callers may get a copy of it at each call

    def __init__(self, function: Callable[..., Any], locals_: Any, options: dict[str, Any]) -> None:
        super().__init__(function, locals_, options, partial(_EntryCompiler, self))
        self._bodies: dict[tuple[types.Type, ...], compiler.CompileResult] = {}

    def compile(self, sig: Any) -> Any:
        """Compiling makes millions of objects, and the collector would search them many times."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile(sig)
        finally:
            if collecting:
                gc.enable()

    def body(self, arguments: tuple[types.Type, ...]) -> compiler.CompileResult:
        """One for each set of types, where Numba would make one for each constant passed."""
        if (arguments := tuple(map(unliteral, arguments))) not in self._bodies:
            flags = self.targetdescr.options.parse_as_flags(compiler.Flags(), self.targetoptions)
            flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
            library = _Body(self.targetctx.codegen(), self.__name__)
            body = _BodyCompiler(
                self.typingctx, self.targetctx, library, arguments, None, flags, {}
            ).compile_extra(self.py_func)
            if not self.inlined:
                library.get_function(body.fndesc.llvm_func_name).add_function_attribute("noinline")
            self.targetctx.insert_user_function(body.fndesc, body.fndesc, [library])
            self._bodies[arguments] = body._replace(type_annotation="", metadata={})
        return self._bodies[arguments]

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """By this and the next method, Numba finds what one kernel calls in another."""
        written, args = self._compiler.fold_argument_types(args, kws)
        signatures = [self.body(args).signature]
        return typing.make_concrete_template(self.__name__, self, signatures), written, args, {}

    def get_overload(self, sig: Any) -> Any:
        return self.body(sig).fndesc


class _BodyCompiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_DropReferenceCounts, NopythonTypeInference)
        # That one only fuses array expressions, which kernels avoid as slow to compile.
        passes.passes = [each for each in passes.passes if each[0] is not NopythonRewrites]
        passes.finalize()
        return [passes]


@register_pass(mutates_CFG=False, analysis_only=True)
class _DropReferenceCounts(FunctionPass):
    """From a function that makes and returns no array, since its caller holds all that it sees."""

    _name = "taef_drop_reference_counts"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        made = [state.return_type]
        for step, signature in state.calltypes.items():
            if getattr(step, "op", "") in ("getitem", "static_getitem"):
                made += signature.args[1:] if signature else ()  # only an array as index copies
            elif signature:
                made.append(signature.return_type)
        models = state.targetctx.data_model_manager
        if not any(models[kind].contains_nrt_meminfo() for kind in made):
            state.targetctx = state.targetctx.subtarget(enable_nrt=False)
        return False


class _EntryCompiler(compiler.CompilerBase):
    """Makes a body callable from Python."""

    def __init__(self, kernel: Kernel, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._kernel = kernel

    def compile_extra(self, _function: Any) -> compiler.CompileResult:
        body, context = self._kernel.body(self.state.args), self.state.targetctx
        library = _Entry(context.codegen(), body.fndesc.llvm_cpython_wrapper_name)
        library.environment = body.fndesc.env_name
        library.enable_object_caching()
        library.add_linking_library(body.library)
        with context.push_code_library(library):
            context.create_cpython_wrapper(
                library, body.fndesc, body.environment, body.call_helper, release_gil=True
            )
        entry = context.get_executable(library, body.fndesc, body.environment)
        return body._replace(library=library, entry_point=entry, metadata={})


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: llvm.ModuleRef) -> None:
        """Only tidy them."""
        module.data_layout = self.codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_refprune_pass()
        passes.run(module, self._pass_builder())

    def _pass_builder(self) -> llvm.PassBuilder:
        """Unrolled loops and the third level take longer to compile, and run no faster."""
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_vectorization = True
        options.loop_unrolling = options.slp_vectorization = False
        return llvm.create_pass_builder(self.codegen._tm, options)


class _Body(_Library):
    def _optimize_final_module(self) -> None:
        """That is left to each entry."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Entry(_Library):
    """It is named after the one function that it exports."""

    environment: str  # the name under which that finds its Python objects

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.name != self.name:
                function.linkage = "internal"
        # The cache would else keep the callees' environments, without the constants that they
        # gain as entries, and those entries would find them so.
        for variable in self._final_module.global_variables:
            if variable.linkage.name == "common" and variable.name != self.environment:
                variable.linkage = "linkonce_odr"
        builder = self._pass_builder()
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)
