"""What every registered combiner must do."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from sklearn.base import clone

import ensembles
from ensembles import CombinerError

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
Y = 100 + 10 * np.sin(np.arange(80.0))
F = Y[:, None] + RNG.normal(0, [1, 1.5, 2, 2.5], (80, 4))
PAST, NEW = slice(60), slice(60, None)
VARIANTS = [
    *((name, {}) for name in ensembles.names()),
    ("trimmed", {"drop": "extremes"}),
    ("min_sse", {"sum_to_one": False}),
    ("min_sse", {"non_negative": False}),
    ("min_sse", {"sum_to_one": False, "non_negative": False}),
    ("nonlinear", {"shrinkage": 0}),
    ("nonlinear_successive", {"shrinkage": 0, "window": 30}),
]
AWKWARD = {
    "ordinary": F,
    "one member": F[:, :1],
    "identical": F[:, [0, 0, 0]],
    "collinear": np.column_stack([F[:, :2], F[:, :2].mean(axis=1)]),
    "perfect member": np.column_stack([F[:, :3], Y]),
    "all perfect": np.column_stack([Y, Y]),
    "constant member": np.column_stack([F[:, :3], np.full(80, 100.1)]),
    "gaps": np.where(RNG.random(F.shape) < 0.05, np.nan, F),
    "absent member": np.column_stack([F[:, :3], np.full(80, np.nan)]),
}
CONVEX = [
    name
    for name in ensembles.names()
    if name not in ("min_variance", "nonlinear", "nonlinear_successive")
]


@pytest.fixture(params=VARIANTS, ids=lambda variant: f"{variant[0]}{variant[1] or ''}")
def combiner(request):
    name, params = request.param
    return ensembles.get(name, **params)


def forecast(combiner, members, y=Y):
    return combiner.fit(members[PAST], y[PAST]).predict(members[NEW])


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_members_give_a_sound_result_in_any_unit(combiner, case):
    members = AWKWARD[case]
    combined = forecast(combiner, members)
    assert np.sqrt(np.mean((combined - Y[NEW]) ** 2)) < 3
    for scale in (1e-12, 1e15):
        assert forecast(combiner, members * scale, Y * scale) / scale == pytest.approx(combined)


def test_rows_with_no_actual_are_left_out(combiner):
    y = np.where(np.arange(80) < 7, np.nan, Y)
    expected = clone(combiner).fit(F[7:60], Y[7:60]).predict(F[NEW])
    assert np.array_equal(forecast(combiner, F, y), expected)


@pytest.mark.parametrize("rows", [0, 1, 3])
def test_too_few_rows_give_a_sound_result_or_a_cure(combiner, rows):
    try:
        combiner.fit(F[:rows], Y[:rows])
    except CombinerError as error:
        assert "rows" in str(error).partition(";")[2]
    else:
        assert combiner.predict(F[NEW]) == pytest.approx(Y[NEW], abs=10)


def test_a_row_with_no_forecast_is_nan(combiner):
    combiner.fit(F, Y)
    assert np.isnan(combiner.predict(np.full((1, 4), np.nan))).all()
    assert combiner.predict(F[:0]).shape == (0,)


def test_inputs_are_untouched(combiner):
    members, y = AWKWARD["gaps"].copy(), Y.copy()
    members.flags.writeable = y.flags.writeable = False
    forecast(combiner, members, y)


def test_a_row_does_not_depend_on_other_new_rows(combiner):
    members = AWKWARD["gaps"]
    together = forecast(combiner, members)
    assert together.tolist() == [combiner.predict([row])[0] for row in members[NEW]]


def test_it_is_rebuilt_from_its_name_params_and_plain_attributes(combiner):
    expected = forecast(combiner, F)
    rebuilt = ensembles.get(ensembles.name_of(combiner), **combiner.get_params())
    for name, value in vars(combiner).items():
        assert isinstance(value, np.ndarray | int | float | str | None)
        if name.endswith("_"):
            setattr(rebuilt, name, value)
    assert np.array_equal(rebuilt.predict(F[NEW]), expected)


def test_a_clone_is_unfitted_and_a_refit_forgets(combiner):
    copy = clone(combiner.fit(F[:, :2], Y))
    with pytest.raises(CombinerError, match="not fitted"):
        copy.predict(F)
    assert np.array_equal(forecast(copy, F), forecast(combiner, F))


def test_bad_arrays_are_refused(combiner):
    for members, y in [(Y, Y), (F, Y[1:]), (F * np.inf, Y), ([["a"]], [1]), (F[:, :0], Y)]:
        with pytest.raises(CombinerError):
            combiner.fit(members, y)
    with pytest.raises(CombinerError, match="same columns"):
        combiner.fit(F, Y).predict(F[:, :2])


def test_bad_options_are_refused(combiner):
    for option in combiner.get_params():
        for value in (-1, "x", np.nan):
            with pytest.raises(CombinerError, match=option):
                clone(combiner).set_params(**{option: value}).fit(F, Y)


def test_unknown_names_list_the_known_ones():
    with pytest.raises(CombinerError, match="median"):
        ensembles.get("best")
    with pytest.raises(CombinerError, match="rounds"):
        ensembles.get("greedy", size=3)


def test_a_subclass_has_no_name():
    class Custom(type(ensembles.get("mean"))):
        pass

    assert ensembles.name_of(Custom()) is None


@pytest.mark.parametrize(
    "name",
    ["inverse_mae", "inverse_mse", "inverse_mape", "min_sse", "min_variance", "greedy", "auto"],
)
def test_a_perfect_member_takes_all_the_weight(name):
    weights = ensembles.get(name).fit(AWKWARD["perfect member"], Y).weights_
    assert weights == pytest.approx([0, 0, 0, 1])


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(arrays(float, st.tuples(st.integers(1, 12), st.integers(2, 10)), elements=st.integers(1, 6)))
def test_convex_combiners_stay_within_their_members(table):
    y, members = table[:, 0], table[:, 1:]
    for name in CONVEX:
        combiner = ensembles.get(name).fit(members, y)
        combined = combiner.predict(members)
        assert (combined >= members.min(axis=1) - 1e-9).all(), name
        assert (combined <= members.max(axis=1) + 1e-9).all(), name
        weights = getattr(combiner, "weights_", np.ones(1))
        assert weights.min() >= 0 and weights.sum() == pytest.approx(1), name
