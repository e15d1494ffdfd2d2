"""A forecast as the user asked for it: the results' own numbers, or else sums and overrides."""

import pickle
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import IO

import pandas as pd

from taef.ensemble.again import bygone_steps
from taef.ensemble.config import Config
from taef.forecast.results import Results
from taef.forecast.tables import Columns, ForecastLayout
from taef.forecast.tables.styles import styled
from taef.forecast.tables.sums import samples_frames, sums_frame
from taef.forecast.totals import JointForecast, Override, Sums, SumsTable, tails
from taef.forecast.totals.lagging import lag_notes
from taef.series import Series


@dataclass(frozen=True)
class Forecast:
    fitted: Results
    config: Config
    columns: Columns
    overrides: list[Override] | None = None
    sample_count: int | None = None

    @property
    def series(self) -> Sequence[Series]:
        return self.fitted.series

    @cached_property
    def results(self) -> Results:
        return self.fitted.noting(lag_notes(self.series))

    @cached_property
    def joint(self) -> JointForecast:
        columns = self.columns
        how = columns.reconcile, columns.over, columns.year_starts, self.bygone
        probabilities = *columns.quantiles, *tails(columns.levels)
        return JointForecast(self.results, self.config, self.overrides, *how, probabilities)

    @property
    def sums(self) -> SumsTable | None:
        """The rows to publish in place of the results' own, if any are asked for."""
        asked = self.config.totals or self.columns.over or self.overrides is not None
        return self.joint.sums(self.columns.over) if asked else None

    @property
    def notes(self) -> list[str]:
        return [*self.joint.notes, *self.sums.notes] if self.sums else []

    @property
    def caveats(self) -> list[str]:
        """Those of the notes that call for a warning."""
        return [*self.joint.caveats, *self.sums.notes] if self.sums else []

    @cached_property
    def bygone(self) -> Mapping[str, int]:
        """By id, the first steps that lie before a common origin, and are left out."""
        return bygone_steps(self.series, self.config) if self.columns.common_origin else {}

    @property
    def distribution(self) -> JointForecast | None:
        """If the numbers shown are its own, and not the results'."""
        summed = self.config.totals or self.overrides or self.columns.over
        return self.joint if summed else None

    @property
    def in_force(self) -> list[Override]:
        """The overrides whose time has not gone by."""
        return self.sums.in_force if self.sums else []

    @cached_property
    def steps(self) -> dict[str, Sums]:
        """By id, the numbers of its `distribution`, a step to a row."""
        rows = self.distribution.sums().rows if self.distribution else ()
        return {sums.series.id: sums for sums in rows}

    def frame(self, native: bool = False) -> pd.DataFrame:
        """If `native`, a polars table is answered with one."""
        if self.sums:
            overridden = self.overrides is not None
            frame = sums_frame(self.sums, self.columns, self.results, overridden=overridden)
            return self.shown(frame, [] if self.columns.over else ["unique_id"], native)
        frames = self._plain_frames(ForecastLayout(self.results, self.series, self.columns))
        return styled(pd.concat(frames, ignore_index=True), self.columns.style, self.series, native)

    def pieces(self, scratch: IO[bytes]) -> tuple[Iterable[pd.DataFrame], pd.Index | None]:
        """The `frame` a few series at a time, and its distinct times, which settle their form.

        The pieces wait in `scratch`, a temporary file, until all the times are known.
        """
        if self.sums:
            return [self.frame()], None
        layout, distinct = ForecastLayout(self.results, self.series, self.columns), []
        for frame in self._plain_frames(layout):
            distinct.append(pd.Index(frame["ds"].unique()))
            pickle.dump(frame, scratch)
        times = distinct[0].append(distinct[1:]).unique()
        scratch.seek(0)
        frames = (pickle.load(scratch).astype({"ds": times.dtype}) for _ in distinct)
        return layout.style.apply_to_each(frames, times), times

    def _plain_frames(self, layout: ForecastLayout) -> Iterator[pd.DataFrame]:
        for whole in self.results.in_batches(layout.plain_frames):
            if len(frame := self._from_origin(whole, ["unique_id"])):
                yield frame

    def samples(self) -> Iterator[pd.DataFrame]:
        """Drawn as they are taken. Only if a `sample_count` was given."""
        assert self.sample_count is not None
        for frame in samples_frames(self.joint.draw(self.sample_count, self.config.seed)):
            yield self.shown(frame, ["unique_id", "sample"], native=False)

    def shown(self, frame: pd.DataFrame, path_keys: list[str], native: bool) -> pd.DataFrame:
        """In the style asked for, less any bygone steps. Rows with like `path_keys` are a path."""
        series = [row.series for row in self.sums.rows] if self.sums else self.series
        return styled(self._from_origin(frame, path_keys), self.columns.style, series, native)

    def _from_origin(self, frame: pd.DataFrame, path_keys: list[str]) -> pd.DataFrame:
        if self.bygone and path_keys:
            steps = frame.groupby(path_keys, sort=False).cumcount()
            frame = frame[steps >= frame["unique_id"].map(self.bygone).fillna(0)]
        return frame.reset_index(drop=True)
