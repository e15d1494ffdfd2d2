"""The first of a stream of records, as many as fit in a budget of bytes."""

from itertools import accumulate

Rank = tuple[float, str]


class Shortlist:
    """Keeps those of lowest rank. What it keeps does not depend on the order they come in."""

    def __init__(self, budget: int) -> None:
        self._budget, self._bytes = budget, 0
        self._kept: list[tuple[Rank, bytes]] = []
        self._first_dropped: Rank | None = None

    def wants(self, rank: Rank) -> bool:
        return self._first_dropped is None or rank < self._first_dropped

    def add(self, rank: Rank, record: bytes) -> None:
        if self.wants(rank):
            self._kept.append((rank, record))
            self._bytes += len(record)
        if self._bytes > 1.1 * self._budget:  # the slack saves sorting at every record
            self._trim()

    def records(self) -> list[bytes]:
        self._trim()
        return [record for _, record in self._kept]

    def _trim(self) -> None:
        self._kept.sort()
        totals = accumulate(len(record) for _, record in self._kept)
        fitting = sum(total <= self._budget for total in totals)
        if fitting < len(self._kept):
            self._first_dropped = self._kept[fitting][0]
            del self._kept[fitting:]
        self._bytes = sum(len(record) for _, record in self._kept)
