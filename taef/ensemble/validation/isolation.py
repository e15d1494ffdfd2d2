"""The one place where any error is caught, so that one member or series cannot stop a run."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from taef.errors import InputError, PluginError
from taef.models.member import MemberError

_Result = TypeVar("_Result")
OUT_OF_TIME = "the time limit left no room for it"


@dataclass(frozen=True)
class Failure:
    reason: str


def attempt(work: Callable[[], _Result]) -> _Result | Failure:
    try:
        return work()
    except PluginError:
        raise
    except (MemberError, InputError) as error:
        return Failure(str(error))
    except Exception as error:  # noqa: BLE001 - the reason goes to the leaderboard
        return Failure(f"{type(error).__name__}: {error}")


def attempt_in_time(work: Callable[[], _Result], deadline: float) -> _Result | Failure:
    return Failure(OUT_OF_TIME) if time.monotonic() > deadline else attempt(work)
