# mypy: allow-untyped-calls
"""Numba's compiler with three changes, for quicker kernels that compile sooner.

For a signed index, numba tests at each access whether it is negative and so counts from the end.
Kernels never index from the end, and the test slows their inner loops. The pass is added as
"Customizing the Compiler" in numba's manual describes. It changes only the type to which an index
is cast at the access, so arithmetic on indexes stays signed.

Numba optimises every function and makes machine code for it, and does so again in each caller. For
a function that is always merged into a kernel that work is thrown away, so it is left out.

Numba keeps a variable in memory, copies it whole at each use and clears it at each exit. A tuple of
arrays has hundreds of fields, each of which LLVM must then trace. So a variable that is set only
once is a plain value, and as nothing counts references, none is cleared.
"""

from collections import Counter
from copy import copy
from typing import Any

from numba.core import ir, types
from numba.core.analysis import compute_cfg_from_blocks, compute_use_defs
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering, NopythonTypeInference


class KernelCompiler(CompilerBase):
    """Numba's usual pipeline, with our pass after type inference, and our lowering."""

    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_MakeIndexesUnsigned, NopythonTypeInference)
        pipeline.passes = [
            (_LowerWithValues if step is NativeLowering else step, name)
            for step, name in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


class InlineCompiler(KernelCompiler):
    """The same, for a function that only kernels call."""

    def define_pipelines(self) -> list[Any]:
        codegen = copy(self.state.targetctx.codegen())
        codegen.set_env = lambda name, environment: None  # It would write into the machine code.
        self.state.library = _UnoptimisedLibrary(codegen, "inline")
        return super().define_pipelines()


class _UnoptimisedLibrary(JITCodeLibrary):
    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Lower(Lower):
    def _find_singly_assigned_variable(self) -> None:
        """Add the variables whose one assignment comes before every use, on every path."""
        super()._find_singly_assigned_variable()
        dominators = compute_cfg_from_blocks(self.blocks).dominators()
        assigned = [
            (statement.target.name, label)
            for label, block in self.blocks.items()
            for statement in block.find_insts(ir.Assign)
        ]
        counts = Counter(name for name, _ in assigned)
        set_in = {name: label for name, label in assigned if counts[name] == 1}
        for label, used in compute_use_defs(self.blocks).usemap.items():
            for name in used & set_in.keys():
                # Blocks are lowered in the order of their labels.
                if set_in[name] >= label or set_in[name] not in dominators[label]:
                    del set_in[name]
        self._singly_assigned_vars |= set_in.keys()

    def delvar(self, name: str) -> None:
        pass


@register_pass(mutates_CFG=True, analysis_only=False)
class _LowerWithValues(NativeLowering):
    _name = "detour_lower_with_values"
    lowering_class = _Lower


@register_pass(mutates_CFG=False, analysis_only=False)
class _MakeIndexesUnsigned(FunctionPass):
    _name = "detour_make_indexes_unsigned"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        accesses = [
            (node, signature)
            for node, signature in state.calltypes.items()
            if _is_subscript(node) and signature and isinstance(signature.args[0], types.Array)
        ]
        for node, signature in accesses:
            array, index, *value = signature.args
            del state.calltypes[node]  # The mapping refuses to overwrite.
            state.calltypes[node] = signature.replace(args=(array, _unsigned(index), *value))
        return bool(accesses)


def _is_subscript(node: Any) -> bool:
    if isinstance(node, ir.Expr):
        return node.op in ("getitem", "static_getitem")
    return isinstance(node, ir.SetItem | ir.StaticSetItem)


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.Tuple | types.UniTuple):
        return types.Tuple([_unsigned(part) for part in index])
    return types.uintp if isinstance(index, types.Integer) else index
