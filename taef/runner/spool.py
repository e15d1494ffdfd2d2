"""Results that wait on disk, so that a run's memory does not grow with their number."""

import io
import pickle
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import IO, Any, NamedTuple

import numpy as np

from taef.ensemble.result import Result
from taef.forecast.results import Loader, Mapper, Results
from taef.series import Series
from taef.series.records import fields_of
from taef.series.shared import Shared, interned
from taef.storage.records import Record, result_record

_LINE, _NUMBERS, _PICKLE = range(3)


class Packed(NamedTuple):
    """A result as bytes. The worker that fits it packs it, so the main process only files it."""

    id: str
    record: Record  # for the model file
    pickled: bytes  # without its series and the record's shared objects; far quicker to read back

    @classmethod
    def of(cls, result: Result) -> "Packed":
        record, file = result_record(result), io.BytesIO()
        pickler = pickle.Pickler(file, pickle.HIGHEST_PROTOCOL)
        pickler.dispatch_table = dict.fromkeys(map(type, record.shared.values()), _by_key)
        pickler.dump(fields_of(result) | {"series": None})
        return cls(result.series.id, record, file.getvalue())


class Spool:
    """Takes results in any order, and gives them back in the order of `series`.

    It holds pickles, so `file` must be a temporary one that only this process has open.
    """

    def __init__(self, series: Sequence[Series], file: IO[bytes]) -> None:
        self.series, self._file = series, file
        self._lock = threading.Lock()  # joblib takes the workers' next items on a thread of its own
        self._places = {one.id: place for place, one in enumerate(series)}
        # Where each result's three pieces start and the last ends, or zeros while it is awaited.
        self._edges = np.zeros((len(series), 4), np.int64)
        self._shared: list[dict[str, Shared]] = [{}] * len(series)
        self._distinct: dict[tuple[str, ...], dict[str, Shared]] = {}  # most share the same

    def __len__(self) -> int:
        return int(np.count_nonzero(self._edges[:, -1]))

    def get(self, id_: str) -> Series | None:
        return self.series[self._places[id_]] if id_ in self._places else None

    def has(self, id_: str) -> bool:
        return id_ in self._places and bool(self._edges[self._places[id_], -1])

    def add(self, packed: Packed) -> None:
        place, record = self._places[packed.id], packed.record
        pieces = record.line, record.numbers, packed.pickled
        self._edges[place] = np.cumsum([self._file.seek(0, io.SEEK_END), *map(len, pieces)])
        self._file.writelines(pieces)
        self._shared[place] = self._distinct.setdefault(tuple(record.shared), record.shared)

    def discard(self, ids: Iterable[str]) -> None:
        self._edges[[self._places[id_] for id_ in ids]] = 0

    def records(self) -> Iterator[Record]:
        """As `results`, only once all have come."""
        for place, shared in enumerate(self._shared):
            yield Record(self._read(place, _LINE), self._read(place, _NUMBERS), shared)

    def results(self, mapper: Mapper) -> Results:
        return Results(self.series, self._loader, mapper)

    def _loader(self, place: int) -> Loader:
        return partial(
            _unpacked, self._read(place, _PICKLE), self.series[place], self._shared[place]
        )

    def _read(self, place: int, piece: int) -> bytes:
        start, stop = self._edges[place, piece : piece + 2].tolist()
        with self._lock:
            self._file.seek(start)
            return self._file.read(stop - start)


def _by_key(instance: Shared) -> tuple[Any, ...]:
    return interned, (instance.key,)


def _unpacked(pickled: bytes, series: Series, shared: Mapping[str, Shared]) -> Result:
    for key, instance in shared.items():
        interned(key, instance)
    return Result(**pickle.loads(pickled) | {"series": series})
