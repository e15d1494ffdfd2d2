"""Compile the kernels first, so that workers only load them and no clock counts the wait."""

import functools
from collections.abc import Sequence

import numpy as np

from taef.evolution.settings import PRESETS
from taef.inputs import Input, Inputs
from taef.models.evolved import evolve
from taef.models.member import Member, Task
from taef.models.naming import Renamed
from taef.models.registry import parse_member
from taef.networks.mlp import initial_weights
from taef.networks.stopping import Stopping
from taef.networks.trainers import PUBLISHED_TRAINERS, train

# A small member that uses the same kernels as any whose name starts so.
_STAND_INS = {
    "arima": "arima(1,0,1)",
    "sarima": "arima(1,0,1)",
    "elman": "elman(1,1)",
    "mlp": "mlp(1,1,trainer=backprop)",
}
_Y = 5 + np.random.default_rng(0).random(24)


def warm_up(members: Sequence[Member]) -> None:
    _warm_search()
    names = [(one.member if isinstance(one, Renamed) else one).name for one in members]
    needed = {text for start, text in _STAND_INS.items() if any(n.startswith(start) for n in names)}
    for text in ("ets", "theta", "trees(1)", *sorted(needed)):
        _warm_member(text)


@functools.cache
def _warm_search() -> None:
    weights = initial_weights(1, 1, False, np.random.default_rng(0))
    for trainer in PUBLISHED_TRAINERS:
        train(trainer, weights, 1, (_Y[None, :-1], _Y[1:]), Stopping(1))
    known = Inputs((Input("any", "known", np.arange(30.0)[None]),))
    evolve(_Y, 18, Task(inputs=known), PRESETS["fast"])


@functools.cache
def _warm_member(text: str) -> None:
    parse_member(text).fit(_Y, Task()).forecast(_Y, np.array([_Y.size]), 2)
