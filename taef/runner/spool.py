"""Results that wait on disk, so that a run's memory does not grow with their number."""

import pickle
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any

from taef.ensemble.result import Result
from taef.series import Series
from taef.series.records import fields_of
from taef.series.shared import Shared, interned
from taef.storage.layout import BY_CLASS
from taef.storage.records import Record, result_record

_SHARED = [cls for cls in BY_CLASS if issubclass(cls, Shared)]


class Spool:
    """Takes results in any order, and gives them back in the order of `series`.

    It holds pickles, so `file` must be a temporary one that only this process has open.
    """

    def __init__(self, series: Sequence[Series], file: IO[bytes]) -> None:
        self.series = {one.id: one for one in series}
        self._file, self._end = file, 0
        self._places: dict[str, int] = {}  # of each result's record, which its fields follow
        self._shared: dict[str, Any] = {}  # kept alive here, since the pickles hold only keys

    def __len__(self) -> int:
        return len(self._places)

    def __iter__(self) -> Iterator[Result]:
        for id_, series in self.series.items():
            if self.has(id_):
                self._record(id_)
                yield Result(**pickle.load(self._file) | {"series": series})

    def has(self, id_: str) -> bool:
        return id_ in self._places

    def add(self, result: Result) -> Record:
        record = result_record(result)
        fields = fields_of(result) | {"series": None}
        self._places[result.series.id] = self._file.seek(self._end)
        self._write(record)
        self._write(fields)
        return record

    def discard(self, ids: Iterable[str]) -> None:
        for id_ in ids:
            del self._places[id_]

    def records(self) -> Iterator[Record]:
        return (self._record(id_) for id_ in self.series if self.has(id_))

    def _write(self, content: object) -> None:
        pickler = pickle.Pickler(self._file, pickle.HIGHEST_PROTOCOL)
        pickler.dispatch_table = dict.fromkeys(_SHARED, self._by_key)
        pickler.dump(content)
        self._end = self._file.tell()

    def _record(self, id_: str) -> Record:
        self._file.seek(self._places[id_])
        record: Record = pickle.load(self._file)
        return record

    def _by_key(self, instance: Any) -> tuple[Any, ...]:
        self._shared[instance.key] = interned(instance.key, instance)
        return interned, (instance.key,)
