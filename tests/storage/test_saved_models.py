import io
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import ensembles
import taef

FIXTURES = Path(__file__).with_name("fixtures")
EVERY_MEMBER = [
    "arima(1,1,1)",
    "arima_pool",
    "croston",
    "drift",
    "elman(2,2)",
    "ets",
    "mean",
    "mlp(2,2)",
    "naive",
    "sarima(0,1,1,0,1,1)",
    "seasonal_drift",
    "seasonal_mlp",
    "svr",
    "taef(fast)",
    ("mine", "theta"),
]
pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")


@pytest.fixture
def saved(tmp_path):
    taef.Forecaster(3, preset="fast").fit("airline").save(tmp_path / "model.taef")
    return tmp_path / "model.taef"


def rewritten(path, name, change):
    with zipfile.ZipFile(path) as archive:
        parts = {entry: archive.read(entry) for entry in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for entry, content in (parts | {name: change(parts[name])}).items():
            archive.writestr(entry, content)
    return path


def assert_same_after_loading(model, path):
    model.save(path)
    loaded = taef.load(path)
    for view in (lambda m: m.predict(), lambda m: m.predict(30, 90), lambda m: m.leaderboard()):
        pd.testing.assert_frame_equal(view(loaded), view(model), check_exact=True)
    return loaded


def test_every_member_survives_saving_and_then_updates_identically(panel, tmp_path):
    frame = panel(1, 62)
    model = taef.Forecaster(3, preset="fast", members=EVERY_MEMBER).fit(frame[:60])
    assert set(model.leaderboard()["status"]) == {"ok"}
    loaded = assert_same_after_loading(model, tmp_path / "m")
    assert loaded.update(frame[60:]).predict().equals(model.update(frame[60:]).predict())


@pytest.mark.parametrize("name", ensembles.names())
def test_every_combiner_survives_saving(name, tmp_path):
    model = taef.Forecaster(3, preset="fast", combiner=name).fit("airline")
    assert_same_after_loading(model, tmp_path / "m")


def test_awkward_series_and_time_zones_survive_saving(tmp_path):
    times = pd.date_range("2024-03-30", periods=12, freq="h", tz="Europe/Berlin")
    odd = [np.nan, 1, 2, np.inf, 4, 3, 5, 4, 6, 5, 7, np.nan]
    frame = pd.DataFrame({"../é=": odd, "empty": np.nan, "flat": 1.0}, times)
    assert_same_after_loading(
        taef.Forecaster(3, preset="fast", season=1).fit(frame), tmp_path / "m"
    )


def test_a_format_1_file_opens_whole():
    model = taef.load(FIXTURES / "format-1.taef")
    expected = json.loads((FIXTURES / "format-1.json").read_text())
    assert model.leaderboard()["model"].tolist() == expected["models"]
    for horizon, name in (None, "stored"), (5, "recomputed"):
        numbers = model.predict(horizon).iloc[:, 2:].to_numpy()
        assert numbers == pytest.approx(np.array(expected[name]), rel=1e-7)


def test_a_format_2_file_opens_whole():
    model = taef.load(FIXTURES / "format-2.taef")
    expected = json.loads((FIXTURES / "format-2.json").read_text())
    assert model.leaderboard()["model"].tolist() == expected["models"]
    assert model.drivers()["input"].tolist() == expected["inputs"]
    for horizon, name in (None, "stored"), (5, "recomputed"):
        numbers = model.predict(horizon).iloc[:, 2:].to_numpy()
        assert numbers == pytest.approx(np.array(expected[name]), rel=1e-6)


def test_an_own_member_is_refused_and_the_old_file_is_kept(saved):
    before = saved.read_bytes()
    with pytest.raises(taef.InputError, match=r"Cannot save the member Ridge.*no code"):
        taef.Forecaster(3, preset="fast", members=[Ridge()]).fit("airline").save(saved)
    assert [file.read_bytes() for file in saved.parent.iterdir()] == [before]


@pytest.mark.parametrize("kept", [0, 3, 35, 0.5, -1])
def test_a_truncated_file_says_so(saved, kept):
    content = saved.read_bytes()
    saved.write_bytes(content[: len(content) // 2 if kept == 0.5 else kept])
    with pytest.raises(taef.InputError, match="truncated"):
        taef.load(saved)


def test_a_foreign_file_says_so(tmp_path):
    np.savez(tmp_path / "arrays.npz", np.ones(3))
    (tmp_path / "pickle").write_bytes(pickle.dumps({"a": 1}))
    for name in "arrays.npz", "pickle":
        with pytest.raises(taef.InputError, match="not a taef model"):
            taef.load(tmp_path / name)


def test_a_newer_file_says_so(saved):
    rewritten(saved, "taef.json", lambda text: text.replace(b'"format": ', b'"format": 9'))
    with pytest.raises(taef.InputError, match=r"newer taef.*Upgrade"):
        taef.load(saved)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b'"$":"theta"', b'"$":"os.system"'),
        (b'"hidden":', b'"hidden":9'),
        (b'"weights_"', b'"predict"'),
    ],
)
def test_altered_content_is_refused(saved, old, new):
    with pytest.raises(taef.InputError, match="damaged"):
        taef.load(rewritten(saved, "series.jsonl", lambda text: text.replace(old, new)))


def test_a_pickled_array_is_never_unpickled(saved):
    marker = saved.with_name("ran")

    class Trap:
        def __reduce__(self):
            return Path.touch, (marker,)

    trap = io.BytesIO()
    np.save(trap, np.array([Trap()]), allow_pickle=True)
    with pytest.raises(taef.InputError, match="damaged"):
        taef.load(rewritten(saved, "numbers.npy", lambda _: trap.getvalue()))
    assert not marker.exists()
