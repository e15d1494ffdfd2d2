"""A long table of many series is read without a copy of the calendar or the values for each."""

import numpy as np
import pandas as pd
import pytest

from taef.reading import ReadOptions, read

MONTHS = pd.date_range("2020-01-01", periods=6, freq="MS")


def panel(count):
    ids = np.array([f"item {n}" for n in range(count)], object).repeat(len(MONTHS))
    values = np.arange(len(ids), dtype=float)
    return pd.DataFrame({"store": ids, "month": np.tile(MONTHS, count), "sales": values})


@pytest.mark.parametrize("count", [3, 127, 300])
@pytest.mark.parametrize("order", [["sales"], ["month"]])
def test_series_from_parquet_share_their_times_and_one_array(tmp_path, count, order):
    panel(count).sort_values(order).to_parquet(tmp_path / "a.parquet", row_group_size=100)
    series = read(tmp_path / "a.parquet").series
    assert [each.id for each in series] == [f"item {n}" for n in range(count)]
    assert np.concatenate([each.values for each in series]).tolist() == list(range(6 * count))
    assert len({(id(each.times), id(each.values.base)) for each in series}) == 1
    assert series[0].values.flags.writeable
    assert series[0].schema.ids[0].categories == ()


def test_a_later_change_to_the_frame_does_not_reach_the_series():
    frame = panel(2)
    first, _ = read(frame).series
    frame.loc[0, ["month", "sales"]] = pd.Timestamp("1999-01-01"), 99.0
    assert (first.times[0], first.values[0]) == (MONTHS[0], 0)


def test_text_in_a_folder_of_parquet_files_reads_as_it_does_in_one(tmp_path):
    frame = panel(4).astype({"month": str, "sales": str}).assign(promo=["yes", None, "no"] * 8)
    frame[:9].to_parquet(tmp_path / "a.parquet")
    frame[9:].to_parquet(tmp_path / "b.parquet")
    series = read(tmp_path, ReadOptions(known="promo")).series
    assert series[1].values.tolist() == [6, 7, 8, 9, 10, 11]
    assert series[1].times.tolist() == MONTHS.tolist()
    np.testing.assert_equal(series[1].covariates[0].values, [1, np.nan, 0] * 2)
