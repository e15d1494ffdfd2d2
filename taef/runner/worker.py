"""What a worker process does as it starts. This module must be quick to import."""

import contextlib
import gc
import importlib
import os
import signal
import threading
import time
from types import ModuleType


def start(owner: int) -> None:
    """Leave Ctrl-C to the process that started this one, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_after, args=(owner,), daemon=True).start()
    import_quickly("taef.ensemble.fitting")


def import_quickly(name: str) -> ModuleType:
    """Modules hold no garbage, and searching them for it again and again would take a second."""
    gc.disable()
    try:
        return importlib.import_module(name)
    finally:
        gc.freeze()
        gc.enable()


def _exit_after(owner: int) -> None:
    import psutil

    with contextlib.suppress(psutil.NoSuchProcess):
        parent = psutil.Process(owner)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)
