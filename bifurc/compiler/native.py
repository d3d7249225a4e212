"""Compile kernels with Numba, once per machine, and let them call a compiled model."""

import hashlib
import logging
import pickle
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding, ir
from numba.core import event, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.core.typed_passes import NativeLowering
from numba.extending import intrinsic, register_jitable
from platformdirs import user_cache_dir

from bifurc.writable import try_writing

_IMPORT = re.compile(rb"^from bifurc\.([\w.]+) import", re.MULTILINE)
_DECORATING = threading.Lock()
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}


def source_hash(file: Path, package: Path) -> str:
    """Hash a kernel file with all that it imports from the package. Numba's own key misses an edit to a callee."""
    sources, waiting = {}, [file]
    while waiting:
        current = waiting.pop()
        if current not in sources and current.is_file():
            sources[current] = current.read_bytes()
            waiting += [package / f"{name.decode().replace('.', '/')}.py" for name in _IMPORT.findall(sources[current])]
    return hashlib.sha256(b"".join(sorted(sources.values()))).hexdigest()[:16]


@cache
def _cache_folder(file: str) -> str | None:
    """The folder for a file's kernels, in the first place that can be written to. None if there is no such place."""
    package = Path(__file__).parents[1]
    roots = [numba.config.CACHE_DIR]  # type: ignore[attr-defined]
    with suppress(RuntimeError):  # the user has no home folder
        roots.append(user_cache_dir())
    roots.append(package / "__pycache__")
    for root in filter(None, roots):
        folder = Path(root, "bifurc", source_hash(Path(file), package))
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            try_writing(folder)
            return str(folder)
    return None


class _CompactLower(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        self.function.attributes.add("optsize")


@register_pass(mutates_CFG=True, analysis_only=False)
class _CompactLowering(NativeLowering):
    _name, lowering_class = "bifurc_compact_lowering", _CompactLower


class _CompactCompiler(CompilerBase):
    """Leave loops rolled. They are a few states long, so unrolling gains nothing, and it doubles the compilation."""

    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [(_CompactLowering if step is NativeLowering else step, why) for step, why in pipeline.passes]
        pipeline.finalize()
        return [pipeline]


class _LinkedOnly(JITCodeLibrary):
    """Code that runs only as part of a kernel. Numba would optimise and assemble it again at each level of calls."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """Keep the code for linking. The engine gets only the variables in which Numba stores its environments."""
        self._finalized = True
        variables = self._get_module_for_linking().global_variables
        stub = self._codegen._create_empty_module(self.name)
        for name in (variable.name for variable in variables if "NumbaEnv" in variable.name):
            environment = ir.GlobalVariable(stub, ir.IntType(8).as_pointer(), name)
            environment.linkage = "common"
            environment.initializer = ir.Constant(environment.value_type, None)
        self._final_module = binding.parse_assembly(str(stub))
        super()._finalize_final_module()


class _PartCompiler(_CompactCompiler):
    def define_pipelines(self) -> list[Any]:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


def inner(function: Callable[..., Any]) -> Any:
    """A part of other kernels. It is compiled into them, in half the time that a kernel of its own would take."""
    return register_jitable(forceinline=True, pipeline_class=_CompactCompiler, **_OPTIONS)(function)


def subroutine(function: Callable[..., Any]) -> Any:
    """A part of other kernels that is large or has several callers, and so is called, not copied into them."""
    return register_jitable(pipeline_class=_PartCompiler, **_OPTIONS)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call, without the GIL, with IEEE division, and keep the code on disk."""
    return _kept(function, pipeline_class=_CompactCompiler)


def bulk_kernel(function: Callable[..., Any]) -> Any:
    """A kernel with long loops, such as over an ensemble, which are worth unrolling and vectorising."""
    return _kept(function)


def vector_kernel(function: Callable[..., Any]) -> Any:
    """A small kernel of passes over long vectors. Its sums may be taken in any order, so that they vectorise too."""
    return _kept(function, fastmath={"contract", "reassoc"})


def _kept(function: Callable[..., Any], **options: Any) -> Any:
    compiled = numba.njit(nogil=True, **(_OPTIONS | options))(function)
    folder = _cache_folder(function.__code__.co_filename)
    config: Any = numba.config
    if folder is None or config.DISABLE_JIT:
        return compiled
    with _DECORATING:
        users_folder, config.CACHE_DIR = config.CACHE_DIR, folder
        try:
            with suppress(RuntimeError):  # Numba cannot write there after all: compile in each process
                compiled.enable_caching()
                compiled._cache = _KernelCache(compiled._cache)
        finally:
            config.CACHE_DIR = users_folder
    return compiled


class _KernelCache:
    """Numba's cache of one kernel, made so that no state of the disk can stop a run or give it the wrong code.

    An entry is the pickle of (label, code) with its checksum. Damaged machine code would crash the process, or compute
    something else. The label says what the code was compiled for: Numba writes its index before the entry, so after a
    failed write, or a race of two processes, the index can point at the code for other arguments.
    """

    warned = False

    def __init__(self, numbas: Any) -> None:
        self._numbas = numbas
        self._files = numbas._cache_file
        self.cache_path = numbas.cache_path
        self.flush = self._files.flush

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The stored code, or None, upon which Numba compiles the kernel and saves it."""
        key = self._numbas._index_key(signature, context.codegen())
        try:
            checksum, entry = self._files.load(key)
            if hashlib.sha256(entry).digest() != checksum:
                return None
            label, code = pickle.loads(entry)
        except Exception:  # there is no entry, or a damaged pickle, which can raise anything
            return None
        if label != (numba.__version__, key):
            return None
        # Numba would set up its whole compiler here, SciPy included, in a third of a second. The allocator is enough.
        rtsys.initialize(context)
        with suppress(Exception):
            return self._numbas._impl.rebuild(context, code)
        context.refresh()
        return self._numbas._impl.rebuild(context, code)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not self._numbas._impl.check_cachable(compiled):
            return
        key = self._numbas._index_key(signature, compiled.codegen)
        entry = dumps(((numba.__version__, key), self._numbas._impl.reduce(compiled)))
        try:
            self._write(key, entry)
        except OSError as error:
            if not _KernelCache.warned:
                _KernelCache.warned = True
                logging.getLogger("bifurc").warning(
                    "Could not keep the compiled kernels in %s (%s), so the next run will compile them again.",
                    self.cache_path,
                    error.strerror or error,
                )

    def _write(self, key: Any, entry: bytes) -> None:
        Path(self.cache_path).mkdir(parents=True, exist_ok=True)
        try:
            self._files._load_index()
        except Exception:  # a damaged index
            self._files.flush()
        self._files.save(key, (hashlib.sha256(entry).digest(), entry))


def emit_call(builder: Any, handle: Any, outputs: Any, inputs: Any) -> None:
    """Write the LLVM code that calls a `Compiled` on two pointers to doubles."""
    doubles = ir.DoubleType().as_pointer()
    opaque = ir.IntType(8).as_pointer()
    prototype = ir.FunctionType(ir.VoidType(), [doubles, doubles, opaque])
    function = builder.inttoptr(builder.extract_value(handle, 0), prototype.as_pointer())
    closure = builder.inttoptr(builder.extract_value(handle, 1), opaque)
    builder.call(function, [outputs, inputs, closure])


@intrinsic
def call(_typing: Any, handle: Any, outputs: Any, inputs: Any) -> Any:
    """In a kernel, `call(handle, outputs, inputs)` evaluates a `Compiled` on two contiguous float arrays."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = [context.make_array(signature.args[i])(context, builder, arguments[i]).data for i in (1, 2)]
        emit_call(builder, arguments[0], *data)
        return context.get_dummy_value()

    return types.void(handle, outputs, inputs), generate


class _FirstCompilation(event.Listener):
    """Tell the user why the first run is slow."""

    announced = False

    def on_start(self, started: event.Event) -> None:
        compiled = started.data["dispatcher"]
        if not self.announced and str(compiled.py_func.__module__).startswith("bifurc."):
            self.announced = True
            logging.getLogger("bifurc").warning(
                "Compiling bifurc's kernels. %s",
                "This happens once, in under a minute."
                if compiled.stats.cache_path
                else "To keep them for the next run, set NUMBA_CACHE_DIR to a folder that can be written to.",
            )

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _FirstCompilation())
