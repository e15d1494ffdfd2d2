"""`@kernel` compiles a numerical function with Numba, once."""

import functools
import gc
import multiprocessing
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.types.misc import unliteral

from taef.learners.kernel_cache import KernelCache, cache_folder

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Reordering lets sums use vector instructions. NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: _Function) -> _Function:
    """Compile on first use. The result releases the GIL, so threads can share the cores."""
    # Without inlining, a kernel calls whichever copy of another was loaded first. Copies round
    # differently, so the run that compiled them would disagree with every later one.
    compile_ = numba.njit(
        nogil=True,
        fastmath=_FAST_MATH,
        error_model="numpy",
        forceinline=True,
        no_cfunc_wrapper=True,
    )
    compiled = compile_(function)
    # Numba would compile a kernel anew for each constant that another passes to it.
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)
    if (folder := cache_folder()) and not numba.config.DISABLE_JIT:
        compiled._cache = KernelCache(function, folder)  # what `cache=True` sets
    return cast(_Function, compiled)


def is_first_run() -> bool:
    """Whether no kernel is compiled yet, and there is a folder in which to keep them."""
    return (folder := cache_folder()) is not None and not _has_kernels(folder)


@functools.cache
def announce() -> None:
    """Explains the pause, once."""
    print(_announcement(cache_folder()), file=sys.stderr)


def _has_kernels(folder: Path) -> bool:
    return any(folder.rglob("*.nbi"))


def _announcement(folder: Path | None) -> str:
    if folder and _has_kernels(folder):
        return "Compiling the kernels that no earlier run needed."
    outlook = (
        "This happens once."
        if folder
        else "No folder is writable: set NUMBA_CACHE_DIR to one, so that this happens once."
    )
    return f"Compiling taef's kernels, up to half a minute. {outlook}"


class _Announcer(event.Listener):
    """Speaks up when a kernel is compiled rather than loaded."""

    def on_start(self, compilation: event.Event) -> None:
        if multiprocessing.current_process().name == "MainProcess" and _is_ours(compilation):
            announce()

    def on_end(self, compilation: event.Event) -> None:
        """Numba requires this method; there is nothing to report."""


class _CollectorPause(event.Listener):
    """Compiling makes millions of objects, and the collector would search them many times."""

    def __init__(self) -> None:
        self._was_enabled: list[bool] = []  # a kernel's callees are compiled within it

    def on_start(self, compilation: event.Event) -> None:
        self._was_enabled.append(gc.isenabled())
        if _is_ours(compilation):
            gc.disable()

    def on_end(self, compilation: event.Event) -> None:
        if self._was_enabled.pop():
            gc.enable()


def _is_ours(compilation: event.Event) -> bool:
    return (compilation.data["dispatcher"].py_func.__module__ or "").startswith("taef.")


event.register("numba:compile", _Announcer())
event.register("numba:compile", _CollectorPause())
