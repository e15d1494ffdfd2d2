"""ARIMA and seasonal ARIMA, with orders that are given or chosen by AIC or BIC."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, field

from taef.errors import InputError
from taef.features.task import Task
from taef.models.arima_estimation import Orders, estimate
from taef.models.arima_search import search_orders
from taef.models.criteria import CRITERIA
from taef.models.member import Fit, Member, MemberError
from taef.models.naming import Configurable
from taef.series.arrays import Floats
from taef.series.scaling import Scale

_MAX_ORDER, _MAX_SEASONAL_ORDER, _MAX_DIFFERENCES, _MAX_PERIOD = 30, 3, 2, 10_000


@dataclass(frozen=True)
class Arima(Configurable):
    """Without orders, the criterion chooses them, seasonal ones included."""

    p: int | None = None
    d: int | None = None
    q: int | None = None
    criterion: str = field(default="aic", kw_only=True)

    word = "arima"
    regressors = ("known", "holiday")

    def __post_init__(self) -> None:
        self._check_range(0, _MAX_ORDER, "p", "q")
        self._check_range(0, _MAX_DIFFERENCES, "d")
        self._check_choice("criterion", CRITERIA)
        if (self.p, self.d, self.q).count(None) in (1, 2):
            raise InputError("arima: give all three orders, as in arima(1,1,0), or none.")
        if self.p is not None and self.criterion != "aic":
            raise InputError("arima: a criterion chooses the orders. Give one or the other.")

    def choose(self, y: Floats, task: Task) -> Sequence[Member]:
        if self.p is not None:
            return [self]
        return [SettledArima(self.name, self._orders(Scale.of(y).apply(y), task))]

    def _fit(self, y: Floats, task: Task) -> Fit:
        return estimate(y, self._orders(y, task)).fit

    def _orders(self, y: Floats, task: Task) -> Orders:
        if self.p is None or self.d is None or self.q is None:
            return search_orders(y, task.seasons, self.criterion)
        return Orders(self.p, self.d, self.q)


@dataclass(frozen=True)
class Sarima(Configurable):
    """The period defaults to the series' shortest season."""

    p: int
    d: int
    q: int
    seasonal_p: int
    seasonal_d: int
    seasonal_q: int
    period: int | None = None

    word = "sarima"
    regressors = ("known", "holiday")

    def __post_init__(self) -> None:
        self._check_range(0, _MAX_ORDER, "p", "q")
        self._check_range(0, _MAX_SEASONAL_ORDER, "seasonal_p", "seasonal_q")
        self._check_range(0, _MAX_DIFFERENCES, "d", "seasonal_d")
        self._check_range(2, _MAX_PERIOD, "period")

    def _fit(self, y: Floats, task: Task) -> Fit:
        period = self.period or min((period for period in task.seasons if period > 1), default=0)
        if not period:
            raise MemberError("the series has no season; give its length as a seventh number")
        return estimate(y, Orders(*astuple(self))._replace(period=period)).fit


@dataclass(frozen=True)
class SettledArima(Member):
    """The outcome of a search, under the searcher's name. Refitting it is one estimation."""

    label: str
    orders: Orders

    regressors = ("known", "holiday")

    @property
    def name(self) -> str:
        return self.label

    def _fit(self, y: Floats, task: Task) -> Fit:
        return estimate(y, self.orders).fit
