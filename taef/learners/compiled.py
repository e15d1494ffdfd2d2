"""`@kernel` compiles a numerical function with Numba, once."""

import multiprocessing
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from taef.learners.kernel_cache import KernelCache, cache_folder
from taef.learners.kernel_compiler import Kernel

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Reordering lets sums use vector instructions. NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: _Function) -> _Function:
    """Compile on first use. The result releases the GIL, so threads can share the cores."""
    if numba.config.DISABLE_JIT:
        return function
    options = {"nopython": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
    compiled = Kernel(function, {}, options)
    if folder := cache_folder():
        compiled._cache = KernelCache(function, folder)  # what `cache=True` sets
    return cast(_Function, compiled)


def never_inlined(compiled: _Function) -> _Function:
    """For a loop that is called in many places, each of which would be optimised anew."""
    compiled.inlined = False  # type: ignore[attr-defined]
    return compiled


def _announcement(folder: Path | None) -> str:
    if folder and any(folder.rglob("*.nbi")):
        return "Compiling the kernels that no earlier run needed."
    outlook = (
        "This happens once."
        if folder
        else "No folder is writable: set NUMBA_CACHE_DIR to one, so that this happens once."
    )
    return f"Compiling taef's kernels, about 15 seconds. {outlook}"


class _Announcer(event.Listener):
    """Explains the pause the first time a kernel is compiled rather than loaded."""

    announced = False

    def on_start(self, compilation: event.Event) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        in_worker = multiprocessing.current_process().name != "MainProcess"
        if self.announced or in_worker or not module.startswith("taef."):
            return
        self.announced = True
        print(_announcement(cache_folder()), file=sys.stderr)

    def on_end(self, compilation: event.Event) -> None:
        """Numba requires this method; there is nothing to report."""


event.register("numba:compile", _Announcer())
