"""`@kernel` compiles a numerical function with Numba, once."""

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


def _announcement(folder: Path | None) -> str:
    if folder and any(folder.rglob("*.nbi")):
        return "Compiling the kernels that no earlier run needed."
    outlook = (
        "This happens once."
        if folder
        else "No folder is writable: set NUMBA_CACHE_DIR to one, so that this happens once."
    )
    return f"Compiling taef's kernels, up to half a minute. {outlook}"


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
