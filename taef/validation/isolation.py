"""The one place where any error is caught, so that one member or series cannot stop a run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from taef.errors import InputError
from taef.models.member import MemberError

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Failure:
    reason: str


def attempt(work: Callable[[], _Result]) -> _Result | Failure:
    try:
        return work()
    except (MemberError, InputError) as error:
        return Failure(str(error))
    except Exception as error:  # noqa: BLE001 - the reason goes to the leaderboard
        return Failure(f"{type(error).__name__}: {error}")
