"""The first of a stream of records, as many as fit in a budget."""

from collections.abc import Callable
from itertools import accumulate
from typing import Any, Generic, TypeVar

Rank = tuple[float, str]
_Record = TypeVar("_Record")


class Shortlist(Generic[_Record]):
    """Keeps those of lowest rank. What it keeps does not depend on the order they come in."""

    def __init__(self, budget: int, cost: Callable[[Any], int] = len) -> None:
        self._budget, self._cost, self._spent = budget, cost, 0
        self._kept: list[tuple[Rank, _Record]] = []
        self.first_dropped: Rank | None = None

    def add(self, rank: Rank, record: _Record) -> None:
        if self.first_dropped is None or rank < self.first_dropped:
            self._kept.append((rank, record))
            self._spent += self._cost(record)
        if self._spent > 1.1 * self._budget:  # the slack saves sorting at every record
            self._trim()

    def records(self) -> list[_Record]:
        self._trim()
        return [record for _, record in self._kept]

    def _trim(self) -> None:
        self._kept.sort(key=lambda pair: pair[0])
        totals = accumulate(self._cost(record) for _, record in self._kept)
        fitting = sum(total <= self._budget for total in totals)
        if fitting < len(self._kept):
            self.first_dropped = self._kept[fitting][0]
            del self._kept[fitting:]
        self._spent = sum(self._cost(record) for _, record in self._kept)
