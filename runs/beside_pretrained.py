"""What a model with a pretrained member would say and cost without it, from the same fit."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from typing import Any
from unittest.mock import patch

import taef
from taef.ensemble.pretrained.model import Model
from taef.ensemble.result import Result


def without_the_member(model: taef.Forecaster) -> taef.Forecaster:
    """The other members are fitted and adapted as if it were not there."""
    others = copy(model)
    others._config = replace(model._config, pretrained=None)
    others._results = list(map(_of_the_others, model._results))
    return others


def _of_the_others(result: Result) -> Result:
    ensemble = result.ensemble and replace(result.ensemble, pretrained=None)
    forecast = result.blend.others if result.blend else result.forecast
    return replace(result, ensemble=ensemble, forecast=forecast, blend=None)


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
