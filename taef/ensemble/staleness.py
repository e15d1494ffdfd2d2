"""When a series' models should learn from its new values, and why."""

from typing import NamedTuple, Self

from taef.ensemble.result import Result

_FEWEST_NEW_VALUES = 3


class Staleness(NamedTuple):
    unlearnt: int = 0  # steps that the models have not learnt from
    should_adapt: bool = False
    outgrown: str = ""  # why the fit should be made anew, if it should

    @classmethod
    def of(cls, result: Result) -> Self:
        """Adapting pays after a horizon of new values, and a new fit after a quarter more."""
        if (ensemble := result.ensemble) is None:
            return cls()
        unlearnt, quarter = result.unlearnt, max(ensemble.length / 4, _FEWEST_NEW_VALUES)
        should_adapt = unlearnt >= min(max(result.horizon, _FEWEST_NEW_VALUES), quarter)
        if ensemble.learnt >= 2 * ensemble.length:
            return cls(unlearnt, should_adapt, "the history has doubled since the fit")
        outgrown = "the history has grown by a quarter or more since the models last learnt"
        return cls(unlearnt, should_adapt, outgrown if unlearnt >= quarter else "")
