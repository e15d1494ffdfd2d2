"""A run's results, which may wait on disk, and on which workers may share the work."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from taef.ensemble.result import Result
from taef.series import Series
from taef.series.notes import Note

_Outcome = TypeVar("_Outcome")
Loader = Callable[[], Result]  # which can be sent to a worker
# As `map`, and told how many items there are.
Mapper = Callable[[Callable[[Any], Any], Iterable[Any], int], Iterator[Any]]
_BATCH = 200


def map_here(work: Callable[[Any], Any], items: Iterable[Any], count: int) -> Iterator[Any]:
    return map(work, items)


@dataclass(frozen=True)
class Results:
    """In the order of `series`. They can be gone through many times, and are never held whole."""

    series: Sequence[Series]
    loader: Callable[[int], Loader]  # of the result at a place
    mapper: Mapper = map_here

    @classmethod
    def of(cls, results: Iterable[Result], mapper: Mapper = map_here) -> "Results":
        if isinstance(results, Results):
            return results
        held = list(results)
        return cls([one.series for one in held], lambda at: partial(_itself, held[at]), mapper)

    def __iter__(self) -> Iterator[Result]:
        return (self.loader(place)() for place in range(len(self.series)))

    def each(self, work: Callable[[Result], _Outcome]) -> Iterator[_Outcome]:
        loaders = map(self.loader, places := range(len(self.series)))
        return self.mapper(partial(_on_one, work), loaders, len(places))

    def in_batches(self, work: Callable[[list[Result]], _Outcome]) -> Iterator[_Outcome]:
        """For work that is quicker on many at once, such as making a data frame."""
        places = range(len(self.series))
        batches = (list(map(self.loader, places[at : at + _BATCH])) for at in places[::_BATCH])
        return self.map_batches(partial(_on_batch, work), batches)

    def map_batches(
        self, work: Callable[[Any], _Outcome], made: Iterable[Any]
    ) -> Iterator[_Outcome]:
        """For more work on what was `made` of each batch."""
        return self.mapper(work, made, len(self.series[::_BATCH]))

    def replacing(self, others: Mapping[str, Result]) -> "Results":
        """With those, by id, in the place of its own."""

        def loader(place: int) -> Loader:
            other = others.get(self.series[place].id)
            return partial(_itself, other) if other else self.loader(place)

        return replace(self, loader=loader)

    def noting(self, notes: Mapping[str, Note]) -> "Results":
        """With those notes added, by id."""

        def loader(place: int) -> Loader:
            note, plain = notes.get(self.series[place].id), self.loader(place)
            return partial(_noted, plain, note) if note else plain

        return replace(self, loader=loader)


def _itself(result: Result) -> Result:
    return result


def _noted(loader: Loader, note: Note) -> Result:
    return loader().noting(note)


def _on_one(work: Callable[[Result], _Outcome], loader: Loader) -> _Outcome:
    return work(loader())


def _on_batch(work: Callable[[list[Result]], _Outcome], loaders: list[Loader]) -> _Outcome:
    return work([loader() for loader in loaders])
