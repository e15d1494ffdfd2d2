"""A series' forecast together with what its fit and its record say of it."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from taef.ensemble.result import Result
from taef.ensemble.validation.isolation import Failure, attempt
from taef.forecast.explanation import (
    Part,
    Response,
    explain,
    needs_what_ifs,
    responses,
    with_adjustments,
)
from taef.forecast.tables.record import Issued
from taef.forecast.tables.track import last_judged
from taef.forecast.totals import Sums
from taef.report.figures import Figures
from taef.series.calendars import micros


class FittedFigures(Figures):
    """Works out once what several parts of the report need. The result must have a forecast."""

    def __init__(
        self, result: Result, earlier: Sequence[Issued] = (), sums: Sums | None = None
    ) -> None:
        """`earlier` forecasts have been overtaken by new values. `sums` are shown if given."""
        assert result.ensemble is not None
        super().__init__(sums or result, fitted=result)
        self.result, self.ensemble, self.earlier = result, result.ensemble, earlier
        judged = last_judged(result.series, earlier)
        self.last = judged[0] if judged else None
        self.last_score = judged[1] if judged else None
        self.parts: list[Part] | Failure = []
        self.responses: list[Response] | Failure = []
        # Among totals, a series that ended before the others is forecast from where they end.
        self.follows_on = not sums or np.array_equal(self.future, micros(result.future, wall=True))

    def explain(self, unless: Failure | None = None) -> None:
        """Works out the `parts`. `unless` is a reason to do without them if they need what-ifs."""
        if not self.follows_on:
            self.parts = Failure("the series ends before the others")
        elif unless and needs_what_ifs(self.result):
            self.parts = unless
        elif isinstance(parts := attempt(partial(explain, self.result)), Failure):
            self.parts = parts
        else:
            self.parts = with_adjustments(
                parts, self.result.forecast, self.unadjusted, self.forecast
            )

    def respond(self) -> None:
        """Works out the `responses`, once."""
        self.responses = self.responses or attempt(partial(responses, self.result))

    @property
    def relative_error(self) -> float:
        """The held-out RMSE over the mean size of the values it scored. Later ones play no part."""
        held_out = self.ensemble.held_out
        if math.isnan(held_out.rmse):
            return math.nan
        learnt = self.ensemble.repairs.observed(self.values)[: self.ensemble.length]
        scored = learnt[np.isfinite(learnt)][-max(held_out.values, 1) :]
        size = float(np.abs(scored / scored.size).sum())
        return held_out.rmse / size if size else math.nan

    @property
    def outdated(self) -> bool:
        """Whether values have come since the fit, of which its held-out errors say nothing."""
        return self.end > self.ensemble.repairs.start + self.ensemble.length

    @property
    def error_ratio(self) -> float:
        """Its error over the best simple rule's: on new values, or else on the held-out ones."""
        if score := self.last_score:
            error, rule = score.error / score.values, score.simple_error / score.values
        elif self.outdated:
            return math.nan
        else:
            error, rule = self.ensemble.held_out.rmse, self.ensemble.held_out.naive_rmse
        return max(error, self.rounding) / max(rule, self.rounding)


def figures_of(
    result: Result, earlier: Sequence[Issued] = (), sums: Sums | None = None
) -> Figures | None:
    """`FittedFigures` if the series has a fit, bare figures for a new product, and else None."""
    if result.ensemble:
        return FittedFigures(result, earlier, sums)
    return Figures(sums or result) if result.has_forecast else None


def outliers_of(result: Result) -> list[int]:
    """Where along the modelled series single values were not believed."""
    assert result.ensemble is not None
    repairs = result.ensemble.repairs
    return [repairs.start + int(at) for at in repairs.set_aside]
