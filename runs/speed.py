"""Time the kernels and whole runs, each beside its peer. Run it on an idle machine."""

import argparse
import statistics
import tempfile
import timeit
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy.linalg.blas import dsyrk
from sklearn.neural_network import MLPRegressor

from runs import cases
from runs.forecasters import run_peer, run_taef
from runs.processes import forecast_file, taef_command
from runs.summary import print_table
from taef.learners import mlp
from taef.learners.stopping import Stopping
from taef.learners.threads import one_blas_thread
from taef.learners.trainers import train
from taef.reading import read
from taef.series.arrays import Floats

Line = tuple[str, str]


def network() -> Iterator[Line]:
    """scikit-learn runs with its defaults. Ours gets the fewest epochs that match its error."""
    rows = _lag_rows(read("sunspots").series[0].values[:144], 4)
    inputs, targets = rows[0].T, rows[1]

    def ours(seed: int, epochs: int) -> float:
        weights = mlp.initial_weights(4, 4, False, np.random.default_rng(seed))
        return train("lm", weights, 4, rows, Stopping(epochs)).error

    pairs = []
    for seed in range(11):
        peer = MLPRegressor(
            hidden_layer_sizes=(4,), activation="logistic", solver="lbfgs", random_state=seed
        )
        with warnings.catch_warnings(action="ignore"):
            theirs = _seconds(partial(peer.fit, inputs, targets))
        error = np.mean((peer.predict(inputs) - targets) ** 2)
        epochs = next((n for n in range(1, 1001) if ours(seed, n) <= error), None)
        pairs.append((theirs, np.inf if epochs is None else _seconds(partial(ours, seed, epochs))))
    ratio = statistics.median(theirs / mine for theirs, mine in pairs)
    theirs, mine = np.median(pairs, axis=0) * 1000
    yield (
        "One network (4 lags, 4 units, 140 sunspot rows) to the training error of `MLPRegressor` "
        "with L-BFGS, median of 11 starts",
        f"{ratio:.0f} times faster ({mine:.2f} ms and {theirs:.0f} ms)",
    )


def epoch() -> Iterator[Line]:
    rows = _lag_rows(read("henon").series[0].values[:5005], 5)
    weights = mlp.initial_weights(5, 8, False, np.random.default_rng(0))
    batch = mlp.make_batch(*rows, 8, np.zeros(weights.size))
    jacobian = np.empty((weights.size, 5000))
    mlp.loss(weights, batch)
    mlp.jacobian(weights, batch, 0, 5000, jacobian)
    by_row = np.asfortranarray(jacobian)
    syrk = min(
        _seconds(lambda: dsyrk(1.0, jacobian.T, trans=1)), _seconds(lambda: dsyrk(1.0, by_row))
    )
    run = partial(train, "lm", weights, 8, rows, Stopping(50))
    ours = _seconds(run) / run().epochs
    yield (
        f"One Levenberg-Marquardt epoch (5,000 rows, {weights.size} weights), with rejected steps",
        f"{ours / syrk:.2f} times `syrk` ({ours * 1000:.2f} ms and {syrk * 1000:.2f} ms)",
    )


def presets() -> Iterator[Line]:
    chosen = cases.load("M3", None)[::5]
    run_peer(chosen[0])
    peer = statistics.mean(run_peer(case)[0]["cpu_s"] for case in chosen)
    for preset in "fast", "default", "best":
        run_taef(chosen[-1], preset, 0)
        ours = statistics.mean(run_taef(case, preset, 0)[0]["cpu_s"] for case in chosen)
        yield (
            f"CPU per M3 series, `{preset}`, on {len(chosen)} series",
            f"{ours / peer:.3f} of the peer ({ours:.3f} s and {peer:.3f} s)",
        )


def length() -> Iterator[Line]:
    rng, hours = np.random.default_rng(0), np.arange(20_000)
    load = 100 + 20 * np.sin(hours * 2 * np.pi / 24) + 10 * (hours % 168 >= 120)
    load += rng.normal(0, 2, hours.size) + rng.normal(0, 0.2, hours.size).cumsum()
    frame = pd.DataFrame({"ds": pd.date_range("2020", periods=hours.size, freq="h"), "y": load})
    case = partial(cases.Case, "load", "hourly", (24, 168), test=load[:48])
    short, long = (
        statistics.median(
            run_taef(case(load[:size]), "default", seed)[0]["cpu_s"] for seed in range(3)
        )
        for size in (2000, 20_000)
    )
    megabytes = forecast_file(frame)[0].megabytes
    yield (
        "An hourly series of 20,000 points, beside 2,000",
        f"{long / short:.1f} times the CPU ({long:.1f} s and {short:.1f} s); {megabytes:.0f} MB",
    )


def start() -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder:
        first, *later = (
            taef_command(
                "forecast", "airline", "--out", f"{folder}/{run}", NUMBA_CACHE_DIR=folder
            ).seconds
            for run in range(4)
        )
    yield "`taef forecast airline`, the first time", f"{first:.0f} s"
    yield "`taef forecast airline`, once compiled", f"{statistics.median(later):.1f} s"
    seconds = statistics.median(taef_command("--help").seconds for _ in range(5))
    yield "`taef --help`", f"{seconds:.2f} s"


def _lag_rows(y: Floats, lags: int) -> tuple[Floats, Floats]:
    y = (y - y.mean()) / y.std()
    return np.array([y[lags - lag : -lag] for lag in range(1, lags + 1)]), y[lags:]


def _seconds(work: Callable[[], object]) -> float:
    """The least of many runs, since noise only ever adds time."""
    return min(timeit.repeat(work, number=1, repeat=25))


def main() -> None:
    parts = {part.__name__: part for part in (network, epoch, presets, length, start)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append", help="default: all")
    chosen = parser.parse_args().only or parts
    with one_blas_thread():
        print_table(["Measure", "Result"], (line for name in chosen for line in parts[name]()))


if __name__ == "__main__":
    main()
