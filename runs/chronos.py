"""Chronos-2 as a rival, through its own library, with nothing of taef's in between."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from runs.tasks import QUANTILES


@functools.cache
def pipeline() -> Any:
    try:
        import torch
        from chronos import BaseChronosPipeline
    except ImportError:
        raise SystemExit("Chronos-2 needs its extra: pip install '.[pretrained]'") from None
    torch.set_num_threads(1)
    return BaseChronosPipeline.from_pretrained("amazon/chronos-2", device_map="cpu")


def forecast(history: pd.DataFrame, window: pd.DataFrame, known: Sequence[str]) -> pd.DataFrame:
    """Its quantiles for the window's rows. It sees all the series at once, as it did for fev."""
    pasts, inputs = dict(list(history.groupby("unique_id", sort=False))), []
    futures = [rows for id_, rows in window.groupby("unique_id", sort=False) if id_ in pasts]
    horizon = max(map(len, futures))
    for future in futures:
        past = pasts[future["unique_id"].iloc[0]]
        columns = {name: _column(past[name]) for name in history.columns[3:]}
        ahead = {name: np.resize(_column(future[name]), horizon) for name in known}
        inputs.append(
            {"target": _column(past["y"]), "past_covariates": columns, "future_covariates": ahead}
        )
    quantiles, _ = pipeline().predict_quantiles(
        inputs, horizon, QUANTILES.tolist(), cross_learning=True, batch_size=100
    )
    numbers = [
        found[0, : len(rows)].numpy() for found, rows in zip(quantiles, futures, strict=True)
    ]
    frame = pd.DataFrame(np.vstack(numbers), columns=[f"q-{level:g}" for level in QUANTILES])
    keys = pd.concat(futures, ignore_index=True)[["unique_id", "ds"]]
    return keys.join(frame).assign(forecast=frame["q-0.5"])


def _column(cells: pd.Series) -> np.ndarray:
    numeric = pd.api.types.is_numeric_dtype(cells)
    return np.array(cells, np.float32) if numeric else np.array(cells.astype(str), str)
