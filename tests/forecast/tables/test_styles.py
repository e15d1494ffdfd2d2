from decimal import Decimal

import polars as pl
import pytest

import taef

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")


@pytest.mark.parametrize(
    ("dtype", "ids"),
    [("Decimal", [Decimal("1.50"), Decimal("20.00")]), ("Int128", [3, 2**100]), ("UInt8", [3, 11])],
)
def test_polars_ids_come_back_in_their_own_type_in_every_table(dtype, ids, panel):
    if not hasattr(pl, dtype):
        pytest.skip(f"this polars has no {dtype}")
    kind = pl.Decimal(10, 2) if dtype == "Decimal" else getattr(pl, dtype)
    column = pl.Series("unique_id", [id_ for id_ in ids for _ in range(20)], kind)
    data = pl.from_pandas(panel(2, 20)).with_columns(column)
    model = taef.Forecaster(2, preset="fast").fit(data)
    for method in model.predict, model.history, model.held_out, model.track_record:
        table = method(style="input")
        assert table["unique_id"].dtype == kind
        assert table["unique_id"].unique(maintain_order=True).to_list() == ids
    assert model.history(style="input").equals(data)
