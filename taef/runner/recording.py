"""After an update, put every series' overtaken forecast on the record."""

from collections.abc import Sequence
from functools import partial

from taef.ensemble.config import Config
from taef.ensemble.result import Result
from taef.ensemble.validation.isolation import Failure, attempt
from taef.forecast.recording import (
    latest_cutoff,
    overtaken,
    with_columns_that_came,
    with_reconciled,
)
from taef.forecast.tables.record import TrackRecord, cutoff_of
from taef.learners.threads import one_blas_thread
from taef.runner.ahead import completed
from taef.runner.execution import Execution
from taef.runner.mapping import map_each
from taef.series import Series


def after_update(
    record: TrackRecord,
    before: Sequence[Result],
    after: Sequence[Result],
    config: Config,
    how: Execution,
) -> TrackRecord:
    longer = {result.series.id: result.series for result in after}
    before = [old for old in before if old.series.id in longer]
    if config.pretrained:
        before = _completed(before, longer, record, config, how)
    if config.totals:
        with one_blas_thread():
            standing = [
                with_columns_that_came(old, longer[old.series.id], config) or old for old in before
            ]
        # Bad rows must not be able to stop the update that corrects them.
        reconciled = attempt(partial(with_reconciled, record, standing, config))
        record = record if isinstance(reconciled, Failure) else reconciled
    cases = [(old, longer[old.series.id], record.of(old.series.id)) for old in before]
    moved_on = latest_cutoff(new for _, new, _ in cases) > latest_cutoff(
        old.series for old in before
    )
    tracks = map_each(partial(overtaken, config, moved_on), cases, how)
    ids = (old.series.id for old in before)
    return TrackRecord(dict(zip(ids, tracks, strict=True)), updated=True)


def _completed(
    before: Sequence[Result],
    longer: dict[str, Series],
    record: TrackRecord,
    config: Config,
    how: Execution,
) -> list[Result]:
    """Those that are overtaken, as forecast. Workers cannot do that with a pretrained member."""

    def as_forecast(old: Result) -> Result:
        id_, cutoff = old.series.id, cutoff_of(old.series)
        due = cutoff_of(longer[id_]) != cutoff and not record.of(id_).at(cutoff)
        return (with_columns_that_came(old, longer[id_], config) or old) if due else old

    with one_blas_thread():
        results = list(map(as_forecast, before))
    return completed(results, config, how)
