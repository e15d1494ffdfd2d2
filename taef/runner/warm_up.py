"""Compile the kernels before work is shared out, so that workers only load them."""

from collections.abc import Sequence

import numpy as np

from taef.evolution.settings import PRESETS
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


def warm_up(members: Sequence[Member]) -> None:
    rng = np.random.default_rng(0)
    y, task = 5 + rng.random(24), Task()
    for trainer in PUBLISHED_TRAINERS:
        train(trainer, initial_weights(1, 1, False, rng), 1, (y[None, :-1], y[1:]), Stopping(1))
    evolve(y, 18, task, PRESETS["fast"])
    names = tuple((one.member if isinstance(one, Renamed) else one).name for one in members)
    needed = {text for start, text in _STAND_INS.items() if any(n.startswith(start) for n in names)}
    for text in ("ets", "theta", *sorted(needed)):
        parse_member(text).fit(y, task).forecast(y, np.array([y.size]), 2)
