import contextlib
import sys

import numpy as np
import pytest
from scipy.stats import norm

from taef.ensemble.pretrained import loading
from taef.ensemble.pretrained import model as models
from taef.ensemble.pretrained.loading import Files
from taef.runner import checkpoints, pretrained

LEVELS = np.arange(1, 10) / 10


class StandIn:
    """Takes the place of Chronos: its median is the value a year before, plus `bias`."""

    quantiles, model_context_length, model_prediction_length = LEVELS, 512, 64

    def __init__(self):
        self.bias, self.calls = 0.0, []

    def predict(self, contexts, steps, cross_learning):
        self.calls.append((contexts, cross_learning))
        medians = [np.resize(np.nan_to_num(own.target[-12:]), steps) for own in contexts]
        return np.array(medians)[:, None] + self.bias + norm.ppf(LEVELS)[:, None]

    @property
    def asked(self):
        return [context for contexts, _ in self.calls for context in contexts]


@pytest.fixture
def chronos(monkeypatch):
    """Runs all of taef's own code, with no torch. tests/integrations has the real library."""
    stand_in = StandIn()
    for module in models, checkpoints:
        monkeypatch.setattr(module, "locate", lambda source, revision=None: Files(None, "abc1234"))
    monkeypatch.setattr(models, "load_pipeline", lambda folder: stand_in)
    monkeypatch.setattr(models.Model, "_predict", lambda self, *asked: stand_in.predict(*asked))
    silent = contextlib.nullcontext(lambda done, total: None)
    monkeypatch.setattr(pretrained, "running", lambda how, task: silent)
    models._loaded.cache_clear()
    models.load("amazon/chronos-2")
    stand_in.calls.clear()
    yield stand_in
    models._loaded.cache_clear()


@pytest.fixture
def uninstall(monkeypatch):
    def uninstall():
        monkeypatch.setattr(models, "locate", loading.locate)
        monkeypatch.setitem(sys.modules, "chronos", None)

    return uninstall
