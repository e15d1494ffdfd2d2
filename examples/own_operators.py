"""DEAP's tournament selection and a trainer of one's own, beside Levenberg-Marquardt."""

from collections.abc import Callable
from functools import partial

import numpy as np
from deap import tools
from scipy.optimize import minimize

import taef


def lbfgs(objective: Callable, weights: np.ndarray, epochs: int) -> np.ndarray:
    """`objective(weights)` gives the loss and its gradient."""
    return minimize(objective, weights, jac=True, method="L-BFGS-B", options={"maxiter": epochs}).x


tournament = partial(tools.selTournament, tournsize=2)
for trainer in lbfgs, "lm":
    search = taef.Search(select=tournament, trainers=[trainer], evaluations=40)
    net = taef.TAEF(search=search).fit("sunspots")
    print(f"Fitness {net.fitness_:.5f}: {net.description_}")
