"""Send joblib's work to a Dask cluster."""

import contextlib
import logging
from collections.abc import Iterator

import joblib

from taef.errors import InputError

_SECONDS_TO_CONNECT = 10


@contextlib.contextmanager
def on_cluster(address: str | None) -> Iterator[None]:
    if address is None:
        yield
        return
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. In taef's folder, run: pip install '.[cluster]'"
        ) from None

    logging.getLogger("distributed").setLevel(logging.ERROR)
    with contextlib.ExitStack() as stack:
        try:
            client = stack.enter_context(distributed.Client(address, timeout=_SECONDS_TO_CONNECT))
            client.wait_for_workers(1, timeout=6 * _SECONDS_TO_CONNECT)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot use the Dask scheduler at {address}: {error}. "
                "Check the address, and that workers have joined it."
            ) from None
        stack.enter_context(joblib.parallel_config("dask", client=client))
        yield
