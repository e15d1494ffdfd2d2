import warnings

import numpy as np
import pandas as pd
import pytest

import taef

PRODUCTS = {("N", 1): 100, ("N", 2): 200, ("N", 3): 0.4, ("S", 1): 50, ("S", 2): 80, ("W", 1): 30}


@pytest.fixture(scope="session")
def sales():
    """Months up to April 2024. One product is sparse, and one region has a single product."""
    rng = np.random.default_rng(0)
    months = pd.date_range(end="2024-04-01", periods=52, freq="MS")
    economy = np.exp(0.15 * rng.normal(size=months.size))
    return pd.concat(
        pd.DataFrame({"ds": months, "y": rng.poisson(size * economy)}).assign(
            region=region, product=product, brand="AB"[product % 2]
        )
        for (region, product), size in PRODUCTS.items()
    ).reset_index(drop=True)


@pytest.fixture(scope="session")
def read():
    def read(frame, **options):
        usual = {"id": ["region", "product"], "static": "brand", "value": "y", "time": "ds"}
        return taef.read(frame, **usual | options)

    return read


@pytest.fixture(scope="session")
def fit():
    def fit(data, horizon=12, **options):
        model = taef.Forecaster(horizon, preset="fast", progress=False, **options)
        with warnings.catch_warnings(action="ignore", category=taef.ForecastWarning):
            return model.fit(data)

    return fit


@pytest.fixture(scope="session")
def model(sales, read, fit):
    return fit(read(sales), totals=["region", "brand"])


@pytest.fixture(scope="session")
def adds_up():
    """Checks a frame of the `sales` hierarchy, with one column per series."""

    def check(wide):
        parts = [id_ for id_ in wide if "*" not in id_]
        assert len(parts) > 1
        for total in set(wide) - set(parts):
            region, _, brand, *_ = [*total.split("/"), "*", "*"]
            own = [
                part
                for part in parts
                if region in ("*", part[0]) and brand in ("*", "AB"[int(part[-1]) % 2])
            ]
            np.testing.assert_allclose(wide[total], wide[own].sum(axis=1), rtol=1e-12)

    return check
