from math import exp, nan

import numpy as np
import pytest

import ensembles

pytestmark = pytest.mark.filterwarnings("error")

Y = np.array([10.0, 20, 10, 20])
# Orthogonal columns, with MAE 2, 1, 1.5, MSE 8, 1, 4.5 and MAPE 20, 7.5, 7.5 percent.
ERRORS = np.array([[4.0, 1, 0], [0, 1, 3], [-4, 1, 0], [0, 1, -3]])
F = Y[:, None] + ERRORS
INVERSE_MSE = [1 / 8, 1, 1 / 4.5]


@pytest.mark.parametrize(
    ("name", "params", "proportions"),
    [
        ("mean", {}, [1, 1, 1]),
        ("trimmed", {}, [0, 1, 1]),
        ("trimmed", {"proportion": 0}, [1, 1, 1]),
        ("inverse_mae", {}, [1 / 2, 1, 1 / 1.5]),
        ("inverse_mse", {}, INVERSE_MSE),
        ("vaco", {}, INVERSE_MSE),
        ("inverse_mape", {}, [1 / 20, 1 / 7.5, 1 / 7.5]),
        ("rank", {}, [1 / 3, 1, 1 / 2]),
        ("outperformance", {}, [1, 0, 1]),
        ("min_sse", {}, INVERSE_MSE),
        ("min_variance", {}, INVERSE_MSE),
        # Two wins of 0.1 and two losses of 0.05, against four losses.
        ("voting", {"step": 0.1}, [1 / 3 + 0.1, 1 / 3 - 0.2, 1 / 3 + 0.1]),
        # Picks 2, 2, 2, 3 give MSE 1, 1, 1 and then (9 + 4.5) / 16.
        ("greedy", {"rounds": 4}, [0, 3, 1]),
    ],
)
def test_weights(name, params, proportions):
    weights = np.array(proportions) / sum(proportions)
    combiner = ensembles.get(name, **params).fit(F, Y)
    assert combiner.weights_ == pytest.approx(weights)
    assert combiner.predict([[1, 2, 7]]) == pytest.approx([weights @ [1, 2, 7]])


@pytest.mark.parametrize(
    ("name", "params", "expected"),
    [
        ("mean", {}, [116 / 5, 16 / 4, 2]),
        ("median", {}, [4, 3, 2]),
        ("winsorized", {}, [26 / 5, 3, 2]),
        ("trimmed", {"drop": "extremes"}, [5, 3, 2]),
    ],
)
def test_averages_need_no_history_and_skip_gaps(name, params, expected):
    combiner = ensembles.get(name, **params).fit(np.empty((0, 5)), [])
    rows = [[9, 1, 100, 2, 4], [9, 1, nan, 2, 4], [nan, 1, nan, 3, nan]]
    assert combiner.predict(rows) == pytest.approx(expected)


def test_a_missing_forecast_shares_out_its_weight():
    combiner = ensembles.get("inverse_mse").fit(F, Y)
    assert combiner.predict([[9, 18, nan]]) == pytest.approx([17])


def test_tied_members_share_their_ranks():
    combiner = ensembles.get("rank").fit([[1, -1, 2]], [0])
    assert combiner.weights_ == pytest.approx([0.4, 0.4, 0.2])


def test_voting_stops_at_zero():
    assert ensembles.get("voting", step=0.4).fit([[0, 1]] * 2, [0, 0]).weights_.tolist() == [1, 0]


def test_softmax_splits_the_vote():
    vote = 1 / (1 + exp(-1))  # Errors 1 and 3, in units of their mean.
    gain = 0.1 * (vote - (1 - vote))
    combiner = ensembles.get("softmax", step=0.1, temperature=1).fit([[1, 3]], [0])
    assert combiner.weights_ == pytest.approx([0.5 + gain, 0.5 - gain])


@pytest.mark.parametrize(
    ("sum_to_one", "non_negative", "weights"),
    [
        (False, False, [3, -1]),
        (False, True, [3, 0]),
        (True, False, [2.5, -1.5]),
        (True, True, [1, 0]),
    ],
)
def test_min_sse_constraints(sum_to_one, non_negative, weights):
    combiner = ensembles.get("min_sse", sum_to_one=sum_to_one, non_negative=non_negative)
    assert combiner.fit(np.eye(2), [3, -1]).weights_ == pytest.approx(weights)


def test_min_variance_uses_the_covariance():
    # S is proportional to [[1, 2], [2, 5]], so inverse(S) @ 1 is [3, -1].
    combiner = ensembles.get("min_variance").fit([[1, 2], [0, 1]], [0, 0])
    assert combiner.weights_ == pytest.approx([1.5, -0.5])


def test_inverse_mape_refuses_a_zero_actual():
    with pytest.raises(ensembles.CombinerError, match=r"zero.*inverse_mae"):
        ensembles.get("inverse_mape").fit(F, [0, 1, 2, 3])
