"""Compile kernels with Numba, once per machine, and let them call a compiled model."""

import hashlib
import logging
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba.core import event, types
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.runtime import rtsys
from numba.core.typed_passes import NativeLowering
from numba.extending import intrinsic, register_jitable
from platformdirs import user_cache_dir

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
def _cache_folder(file: str) -> str:
    root = Path(numba.config.CACHE_DIR or user_cache_dir())  # type: ignore[attr-defined]
    return str(root / "bifurc" / source_hash(Path(file), Path(__file__).parent))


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


def inner(function: Callable[..., Any]) -> Any:
    """A part of other kernels. It is compiled into them, in half the time that a kernel of its own would take."""
    return register_jitable(forceinline=True, pipeline_class=_CompactCompiler, **_OPTIONS)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call, without the GIL, with IEEE division, and keep the code on disk."""
    return _kept(function, pipeline_class=_CompactCompiler)


def bulk_kernel(function: Callable[..., Any]) -> Any:
    """A kernel with long loops, such as over an ensemble, which are worth unrolling and vectorising."""
    return _kept(function)


def _kept(function: Callable[..., Any], **options: Any) -> Any:
    compiled = numba.njit(nogil=True, **_OPTIONS, **options)(function)
    folder = _cache_folder(function.__code__.co_filename)
    config: Any = numba.config
    with _DECORATING:
        users_folder, config.CACHE_DIR = config.CACHE_DIR, folder
        try:
            if not config.DISABLE_JIT:
                compiled.enable_caching()
                _load_lightly(compiled)
        except RuntimeError:
            pass  # no folder is writable: compile in each process
        finally:
            config.CACHE_DIR = users_folder
    return compiled


def _load_lightly(compiled: Any) -> None:
    """Before Numba loads code from disk it sets up its whole compiler, SciPy included, which takes a third of a second.

    Kernels need only its allocator. This reaches into Numba, so where that has changed, its own way stays.
    """
    store: Any = getattr(compiled, "_cache", None)
    if not hasattr(store, "_load_overload"):
        return
    usual = store.load_overload

    def load(signature: Any, context: Any) -> Any:
        with suppress(Exception):
            rtsys.initialize(context)
            if (found := store._load_overload(signature, context)) is not None:
                return found
        return usual(signature, context)

    store.load_overload = load


@intrinsic
def call(_typing: Any, handle: Any, outputs: Any, inputs: Any) -> Any:
    """In a kernel, `call(handle, outputs, inputs)` evaluates a `Compiled` on two contiguous float arrays."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        doubles, opaque = ir.DoubleType().as_pointer(), ir.IntType(8).as_pointer()
        prototype = ir.FunctionType(ir.VoidType(), [doubles, doubles, opaque])
        function = builder.inttoptr(builder.extract_value(arguments[0], 0), prototype.as_pointer())
        closure = builder.inttoptr(builder.extract_value(arguments[0], 1), opaque)
        data = [context.make_array(signature.args[i])(context, builder, arguments[i]).data for i in (1, 2)]
        builder.call(function, [*data, closure])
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
