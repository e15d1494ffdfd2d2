import numpy as np
import pandas as pd
import polars as pl
import pytest

import ensembles

rng = np.random.default_rng(0)
Y = 100 + rng.normal(size=60).cumsum()
F = Y[:, None] + rng.normal(scale=[1, 2, 4], size=(60, 3))
COLUMNS = dict(zip("abc", F.T, strict=True))


@pytest.mark.parametrize("name", ensembles.names())
@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_frames_are_matched_by_name_and_arrays_by_position(name, frame):
    expected = ensembles.get(name).fit(F, Y).predict(F)
    combiner = ensembles.get(name).fit(frame(COLUMNS), Y)
    for new in frame(COLUMNS)[["c", "a", "b"]], F, frame(F):
        assert np.array_equal(combiner.predict(new), expected)


@pytest.mark.parametrize(
    ("columns", "complaint"),
    [
        ("abx", "lacks 'c' and has 'x'"),
        ("ab", "lacks 'c'"),
        ("abcy", "has 'y'"),
        ("cabb", "repeat"),
    ],
)
def test_other_columns_are_refused(columns, complaint):
    combiner = ensembles.get("inverse_mse").fit(pd.DataFrame(COLUMNS), Y)
    with pytest.raises(ensembles.CombinerError, match=complaint):
        combiner.predict(pd.DataFrame(np.ones((2, len(columns))), columns=list(columns)))


def test_numbered_columns_are_names_too():
    combiner = ensembles.get("inverse_mse").fit(pd.DataFrame(F), Y)
    assert np.array_equal(combiner.predict(pd.DataFrame(F)[[2, 0, 1]]), combiner.predict(F))


def test_a_new_fit_forgets_the_names():
    combiner = ensembles.get("mean").fit(pd.DataFrame(COLUMNS), Y).fit(F, Y)
    assert not hasattr(combiner, "feature_names_in_")
