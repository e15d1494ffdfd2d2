import os
import subprocess
import sys

# In a process of its own, since other tests have loaded every kernel into this one.
SCRIPT = """
import sys
import numpy as np, pandas as pd
from numba.extending import is_jitted
import taef
from taef.ensemble.config import configure
from taef.runner.warm_up import warm_up

def compiled():
    modules = [module for name, module in sys.modules.items() if name.startswith("taef.")]
    kernels = {one for module in modules for one in vars(module).values() if is_jitted(one)}
    return {f"{one.__module__}.{one.__name__}{sig}" for one in kernels for sig in one.signatures}

def check(data, **settings):
    warm_up(configure(**settings), taef.read(data).series)
    ready = compiled()
    model = taef.Forecaster(**settings).fit(data)
    model.predict(30)
    assert "failed" not in set(model.leaderboard()["status"])
    assert compiled() == ready, compiled() - ready
    return " ".join(ready)

rng = np.random.default_rng(0)
ready = check("lynx", members=["naive"], horizon=1)
assert "rprop" in ready and not any(name in ready for name in ("models.ets", "elman", "arima"))
check("lynx", preset="paper")
check("airline")
check([3, 5, 4, 6, 5, 7, 8, 6, 9, 8])
check(rng.poisson(0.5, 60), preset="fast")
check("airline", preset="fast", members=["sarima(0,1,1,0,1,1)", "elman(2,2)", "mlp(2,2)"])
days = pd.DataFrame({"ds": pd.date_range("2022-01-01", periods=830)})
days["promo"] = rng.integers(0, 2, 830)
days["y"] = (20 + 5 * days["promo"] + days["ds"].dt.day_of_week + rng.normal(size=830))[:800]
check(days[["ds", "y"]], preset="fast")
check(taef.read(days, known="promo"), preset="fast", holidays="US")
"""


def test_after_warming_up_a_fit_compiles_nothing_more():
    run = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_the_run_that_compiles_and_a_later_one_agree_exactly(tmp_path):
    # Theta's fit calls in compiled code a kernel that its forecast then calls from Python.
    script = (
        "import numpy as np; from taef.features.task import Task; from taef.models.theta import *;"
        "y = np.random.default_rng(0).random(99);"
        "print(Theta().fit(y, Task()).forecast(y, np.array([99]), 3).tolist())"
    )
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    first, later = (
        subprocess.run([sys.executable, "-c", script], capture_output=True, env=environment)
        for _ in range(2)
    )
    assert b"Compiling" in first.stderr and not later.stderr
    assert first.stdout == later.stdout != b""
