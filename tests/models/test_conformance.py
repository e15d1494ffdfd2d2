"""What every member promises. A new member needs one line in SUBJECTS."""

import dataclasses
import functools
import random

import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesRegressor

from taef.features.direct.training_set import TrainingSet
from taef.features.inputs import NO_INPUTS
from taef.features.screening import History
from taef.learners.learnt import LEARNT
from taef.models import Member, MemberError, Task
from taef.models.adapters import OwnModel
from taef.models.direct import Linear, PresetTrees
from taef.models.direct_networks import DirectSearch, ranked_networks
from taef.models.evolved import RecursiveSearch
from taef.models.holdout import Holdout
from taef.models.member import require_length
from taef.models.pooled import PooledFit, PooledMember
from taef.models.registry import MEMBERS, parse_member
from taef.models.sklearn_regressor import Regressor
from taef.search.fitness import Controls
from taef.search.settings import PRESETS
from taef.storage.layout import BY_CLASS


class RecentMean:
    def fit(self, y):
        self.level = y[-3:].mean()
        y[:] = 0  # a careless model must not reach the caller's data

    def predict(self, horizon):
        return [self.level] * horizon


@dataclasses.dataclass(frozen=True)
class Pooled(Member):
    """A member as a pool of two series hands it to one of them."""

    member: Member

    name = property(lambda self: f"pooled {self.member.name}")

    def _fit(self, y, task):
        require_length(y, 12)
        histories = [History(values, task.inputs, values) for values in (y, y[2:] / 2)]
        training = TrainingSet(histories, task.seasons, task.horizon, rows=2000, seed=task.seed)
        member = self.member
        if isinstance(member, DirectSearch):
            member = next(ranked_networks(training, PRESETS["fast"], Controls(), pooled=True))
        fit = PooledFit.of(member.learn(training), 2)
        return PooledMember(member, fit, fit).fit_twice(Holdout(y, y, y.size, task))[1]


SUBJECTS = [
    parse_member("arima"),
    parse_member("arima(2,0,1)"),
    parse_member("arima_pool"),
    parse_member("croston"),
    parse_member("drift"),
    parse_member("elman(3,4)"),
    parse_member("ets"),
    parse_member("few_cycles"),
    parse_member("general"),
    parse_member("linear"),
    parse_member("mean"),
    parse_member("mlp"),
    parse_member("mlp(4,2,trainer=backprop)"),
    parse_member("naive"),
    parse_member("random_walk"),
    parse_member("sarima(0,1,1,0,1,1)"),
    parse_member("seasonal_drift"),
    parse_member("seasonal_mlp"),
    parse_member("svr"),
    parse_member("taef"),
    parse_member("taef(paper)"),
    parse_member("theta"),
    parse_member("trees(10)"),
    Regressor(ExtraTreesRegressor(n_estimators=3)),
    OwnModel(RecentMean()),
    PresetTrees(10, rate=True),
    RecursiveSearch(PRESETS["fast"]),
    DirectSearch(),
    DirectSearch(rate=True),
    Pooled(Linear()),
    Pooled(DirectSearch()),
]
TASK = Task(seasons=(4,), horizon=6, seed=3)
FITTED = 48
ORIGINS = np.array([48, 49, 51, 54, 60])
Y = 20 + 0.2 * np.arange(60) + np.resize([3.0, -1.0, 0.5, -2.5], 60)
Y += np.random.default_rng(0).normal(size=60)
Y.flags.writeable = ORIGINS.flags.writeable = False


@pytest.fixture(params=SUBJECTS, ids=lambda member: member.name)
def member(request):
    return request.param


@functools.cache
def fitted(member):
    return member.fit(Y[:FITTED], TASK)


def forecasts(fit, y=Y):
    return fit.forecast(y, ORIGINS, TASK.horizon)


def test_every_registered_member_and_adapter_is_covered():
    assert {type(member) for member in SUBJECTS} >= {*MEMBERS.values(), Regressor, OwnModel}


def test_gives_finite_and_plausible_forecasts_from_read_only_input(member):
    fit = fitted(member)
    assert forecasts(fit).shape == (ORIGINS.size, TASK.horizon)
    assert np.abs(forecasts(fit) - 30).max() < 15
    assert fit.description
    assert fit.parameters is None or fit.parameters >= 0


def test_declares_what_it_is(member):
    assert member.kind in ("evolved", "hand-picked")
    assert member.family in (*LEARNT["weights"]["start"], "other")


def test_any_quantiles_are_in_order_around_the_forecast(member):
    quantiles = fitted(member).quantiles_with(Y, ORIGINS, TASK.horizon, NO_INPUTS)
    assert len(quantiles) in (1, 3)
    assert (np.diff(quantiles, axis=0) >= 0).all()
    np.testing.assert_array_equal(quantiles[len(quantiles) // 2], forecasts(fitted(member)))


def test_repeats_itself_and_leaves_inputs_and_global_random_state_alone(member):
    def global_state():
        return random.getstate(), np.random.get_state()  # noqa: NPY002

    before, y = global_state(), Y.copy()
    again = forecasts(member.fit(y[:FITTED], TASK), y)
    np.testing.assert_equal(global_state(), before)
    np.testing.assert_array_equal(y, Y)
    np.testing.assert_array_equal(again, forecasts(fitted(member)))


@pytest.mark.parametrize("t", [48, 49, 54])
def test_never_looks_ahead(member, t):
    changed = np.concatenate([Y[:t], 500 - 7 * Y[t:]])
    fit, known = fitted(member), t >= ORIGINS
    np.testing.assert_array_equal(forecasts(fit, changed)[known], forecasts(fit)[known])


def test_one_step_is_the_first_of_many(member):
    fit = fitted(member)
    np.testing.assert_allclose(fit.forecast(Y, ORIGINS, 1), forecasts(fit)[:, :1], rtol=1e-10)


def test_many_origins_agree_with_one_at_a_time(member):
    fit = fitted(member)
    singly = [fit.forecast(Y[:t], np.array([t]), TASK.horizon)[0] for t in ORIGINS]
    np.testing.assert_allclose(singly, forecasts(fit), rtol=1e-10)


def test_long_forecasts_do_not_explode(member):
    assert np.abs(fitted(member).forecast(Y, ORIGINS[-1:], 200)).max() < 1000


@pytest.mark.parametrize("unit", [1e-12, 1e15])
def test_units_do_not_matter(member, unit):
    rescaled = forecasts(member.fit(Y[:FITTED] * unit, TASK), Y * unit)
    np.testing.assert_allclose(rescaled / unit, forecasts(fitted(member)), rtol=1e-6)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("level", [0.0, 7.3])
def test_a_constant_series_is_continued_or_refused(member, level):
    y = np.full(30, level)
    try:
        fit = member.fit(y, TASK)
    except MemberError:
        return
    np.testing.assert_allclose(fit.forecast(y, np.array([30]), 3), level, atol=1e-4)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("length", [1, 2, 3, 5, 8, 12])
def test_a_short_series_is_forecast_or_refused(member, length):
    try:
        fit = member.fit(Y[:length], TASK)
    except MemberError:
        return
    assert np.isfinite(fit.forecast(Y, np.array([length, length + 1]), 3)).all()


def rebuilt(value):
    """A copy made only of what a saved model may hold."""
    if dataclasses.is_dataclass(value):
        assert type(value) in BY_CLASS
        fields = dataclasses.fields(value)
        return type(value)(**{field.name: rebuilt(getattr(value, field.name)) for field in fields})
    if isinstance(value, np.ndarray):
        assert value.dtype.kind in "biuf"
        return value.copy()
    if type(value) is tuple:
        return tuple(map(rebuilt, value))
    assert value is None or isinstance(value, int | float | str)
    return value


def test_fits_of_built_in_members_can_be_stored(member):
    if not isinstance(member, Regressor | OwnModel):
        np.testing.assert_array_equal(forecasts(rebuilt(fitted(member))), forecasts(fitted(member)))
