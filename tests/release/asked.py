"""The tables that are asked of stored models. Each release wrote its `gave/` from the same."""

import io
from pathlib import Path

import pandas as pd

import taef

FIXTURES = Path(__file__).with_name("fixtures") / "8bc5b02"
MODELS = {
    "pooled": "pooled.taef",
    "covariates": "covariates.taef",
    "sparse": "sparse.taef",
    "repaired": "repaired.taef",
    "newcomer": "newcomer.taef",
    "bakery": "bakery/model.taef",
}


def future_of(name):
    path = FIXTURES / f"{name}-future.csv"
    return {"future": path} if path.exists() else {}


def tables(name, model):
    other = future_of(name)
    yield "forecast", model.predict(members=True, quantiles=[0.05, 0.99], mean=True)
    yield "shorter", model.predict(2, 50)
    yield "longer", model.predict(20, 90, **other)
    if other:
        yield "what-if", model.predict(**other)
    yield "sums", model.predict(over=2, level=80)
    yield "leaderboard", model.leaderboard()
    yield "drivers", model.drivers()
    yield "held-out", model.held_out().groupby("unique_id").tail(4)
    yield "history", model.history().groupby("unique_id").tail(10)
    yield "track-record", model.track_record()


def pretrained_tables(model):
    yield "forecast", model.predict(quantiles=[0.05, 0.99], mean=True)
    yield "longer", model.predict(9, 90)
    yield "leaderboard", model.leaderboard()


def search_tables(net):
    yield "forecast", pd.DataFrame({"forecast": net.predict(12)})
    yield "fitted", pd.DataFrame({"step": range(10), "fitted": net.fitted_[-10:]})
    yield "history", net.history_
    yield "candidates", net.candidates_
    facts = "lags_", "hidden_", "trainer_", "fitness_", "phase_", "p_value_", "description_"
    yield "winner", pd.DataFrame([{name: getattr(net, name) for name in facts}])


def assert_as_released(table, path):
    """Later versions may add columns, after the released ones."""
    released = pd.read_csv(path)
    found = pd.read_csv(io.StringIO(table.to_csv(index=False))).iloc[:, : released.shape[1]]
    if "description" in found:  # the releases knew the delay of a past input, but did not name it
        found["description"] = found["description"].str.replace("; taps? [^;]*", "", regex=True)
    pd.testing.assert_frame_equal(
        found, released, rtol=1e-5, atol=1e-7, check_dtype=False, obj=path.stem
    )


def loaded(path, saved_again, folder):
    model = taef.load(path)
    if saved_again:
        model.save(folder / "again.taef")
        return taef.load(folder / "again.taef")
    return model
