"""What a model with a pretrained member would say and cost without it, from the same fit."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any
from unittest.mock import patch

import taef
from taef.ensemble.concluding import conclude
from taef.ensemble.config import Config
from taef.ensemble.pretrained.model import Model
from taef.ensemble.result import Result


def without_the_member(model: taef.Forecaster) -> taef.Forecaster:
    """The other members are fitted and adapted as if it were not there."""
    others = copy(model)
    others._config = replace(model._config, pretrained=None)
    others._results = list(map(partial(_of_the_others, others._config), model._results))
    return others


def _of_the_others(config: Config, result: Result) -> Result:
    if result.ensemble is None:
        return result
    others = conclude(result.series, replace(result.ensemble, pretrained=None), config, [])
    return replace(others, notes=result.notes)


@contextmanager
def cpu_of_the_member() -> Iterator[list[float]]:
    """The seconds of each of its batches so far."""
    seconds, predict = list[float](), Model._predict

    def timed(*arguments: Any) -> Any:
        started = time.process_time()
        quantiles = predict(*arguments)
        seconds.append(time.process_time() - started)
        return quantiles

    with patch.object(Model, "_predict", timed):
        yield seconds
