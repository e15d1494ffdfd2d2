"""The pretrained member through the real library: on tiny untrained models, and one real one."""

import json
import shutil
import subprocess
import sys

import huggingface_hub
import numpy as np
import pandas as pd
import pytest
import torch
from chronos import (
    BaseChronosPipeline,
    Chronos2Model,
    Chronos3Config,
    Chronos3Model,
    Chronos3Pipeline,
)
from chronos.chronos2.config import Chronos2CoreConfig
from chronos.chronos_bolt import ChronosBoltModelForForecasting
from transformers import T5Config

import taef
from taef.ensemble.pretrained import model as models
from taef.ensemble.pretrained.questions import Context

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")

SIZES = {"d_model": 16, "d_kv": 8, "d_ff": 16, "num_layers": 1, "num_heads": 2}
DECILES = [level / 10 for level in range(1, 10)]
PATCHES = {"context_length": 64, "input_patch_size": 8, "input_patch_stride": 8}
PATCHES |= {"quantiles": DECILES, "use_reg_token": True}
OUTPUT = {"output_patch_size": 8, "max_output_patches": 2}


def build(kind, folder, seed=0):
    torch.manual_seed(seed)
    if kind == "bolt":
        config = T5Config(
            **SIZES,
            vocab_size=2,
            decoder_start_token_id=0,
            chronos_config=PATCHES | {"prediction_length": 8},
            chronos_pipeline_class="ChronosBoltPipeline",
        )
        model = ChronosBoltModelForForecasting(config)
    else:
        config, model = {
            "2": (Chronos2CoreConfig, Chronos2Model),
            "3": (Chronos3Config, Chronos3Model),
        }[kind]
        pipeline = f"Chronos{kind}Pipeline"
        patches = PATCHES | OUTPUT
        model = model(config(**SIZES, chronos_config=patches, chronos_pipeline_class=pipeline))
    for weights in model.parameters():  # large enough for every input to show in the output
        torch.nn.init.normal_(weights, std=0.3)
    model.save_pretrained(folder)
    return folder


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    return build("2", tmp_path_factory.mktemp("tiny"))


@pytest.fixture(scope="module", params=["2", "3"])
def multivariate(request, tmp_path_factory):
    return build(request.param, tmp_path_factory.mktemp("multivariate"))


@pytest.fixture(autouse=True)
def fresh_model():
    """Or a test could be answered from what the model remembers of another."""
    models._loaded.cache_clear()


def fit(data, pretrained, horizon=4, **options):
    options = {"preset": "fast", "members": ["theta"], "progress": False} | options
    return taef.Forecaster(horizon, pretrained=pretrained, **options).fit(data)


def alone(model, **options):
    frame = model.predict(members=True, **options)
    return frame.sort_values(["unique_id", "ds"])["pretrained"].to_numpy()


def median(folder, inputs, horizon=4, **options):
    """Straight from the library."""
    pipeline = BaseChronosPipeline.from_pretrained(folder)
    if isinstance(pipeline, Chronos3Pipeline):
        options = {"cross_learning": False, "clip_nonnegative": False} | options
    said = pipeline.predict(inputs, horizon, **options)
    return np.concatenate([np.sort(own.reshape(9, horizon).numpy(), axis=0)[4] for own in said])


def tensors(data):
    return [torch.tensor(rows["y"].to_numpy()).float() for _, rows in data.groupby("unique_id")]


@pytest.mark.parametrize("kind", ["2", "3", "bolt"])
def test_a_batch_of_unequal_series_gets_what_the_library_gives_each_alone(kind, panel, tmp_path):
    folder, data = build(kind, tmp_path), panel(3).iloc[13:]
    expected = np.concatenate([median(folder, [series]) for series in tensors(data)])
    assert alone(fit(data, folder)) == pytest.approx(expected, rel=1e-4)


@pytest.mark.filterwarnings("ignore:We recommend keeping prediction length")
@pytest.mark.parametrize(("length", "horizon"), [(14, 4), (48, 20)], ids=["upsampled", "unrolled"])
def test_chronos_3_forecasts_counts_unrounded_at_any_length(length, horizon, panel, tmp_path):
    folder, data = build("3", tmp_path), panel(1, length).round({"y": 0})
    said = alone(fit(data, folder, horizon))
    expected = median(folder, tensors(data), horizon, snap_integers=False)
    assert said == pytest.approx(expected, rel=1e-4)
    assert (said % 1).any()


def test_the_time_limit_allows_for_what_chronos_3_reads(tmp_path):
    model, read = models.load(str(build("3", tmp_path))), []
    model._pipeline.model.register_forward_pre_hook(
        lambda _, __, given: read.append(given["context"].numel()), with_kwargs=True
    )
    for shown, steps in (16, 4), (17, 4), (16, 5):
        context = Context(np.arange(1.0, shown + 1, dtype=np.float32), {}, {}, 0.0, 1.0)
        model._run([context], steps, together=False)
        assert model._values_read(shown, steps) == read[-1] * (shown + steps) // shown + 32


def test_known_and_past_columns_reach_the_model(multivariate, panel):
    rng = np.random.default_rng(0)
    data = panel(1, 52).assign(price=rng.uniform(1, 2, 52), visits=rng.uniform(5, 9, 52))
    past, future = data[:48], data[48:].drop(columns=["y", "visits"]).assign(price=1.5)
    model = fit(past, multivariate, known="price", past="visits")
    task = {
        "target": past["y"].to_numpy(),
        "past_covariates": {name: past[name].to_numpy() for name in ("price", "visits")},
        "future_covariates": {"price": future["price"].to_numpy()},
    }
    assert alone(model, future=future) == pytest.approx(median(multivariate, [task]), rel=1e-4)
    assert alone(model, future=future.assign(price=1.1)) != pytest.approx(
        alone(model, future=future), rel=1e-4
    )


def test_a_pool_is_forecast_jointly_but_not_with_a_series_that_runs_on(multivariate, panel):
    data = panel(4, 54)
    together = data[(data["unique_id"] != "s3") & (data["ds"] < "2019-01-01")]
    model = fit(pd.concat([together, data[data["unique_id"] == "s3"]]), multivariate, pool=True)
    joint = median(multivariate, tensors(together), cross_learning=True)
    assert alone(model)[:12] == pytest.approx(joint, rel=1e-4)
    assert joint != pytest.approx(median(multivariate, tensors(together)), rel=1e-4)


@pytest.mark.parametrize("pool", [False, True])
def test_jobs_and_the_order_of_rows_change_nothing(tiny, panel, pool):
    data = panel(4)
    first = fit(data, tiny, pool=pool).predict()
    models._loaded.cache_clear()
    second = fit(data[::-1], tiny, pool=pool, n_jobs=2).predict()
    second = second.sort_values(["unique_id", "ds"], ignore_index=True)
    pd.testing.assert_frame_equal(first, second, rtol=1e-5)


@pytest.mark.parametrize(("unit", "offset"), [(1e30, 0), (1e-30, 0), (1, 1e10)])
def test_sizes_beyond_32_bits_are_forecast_alike(tiny, panel, unit, offset):
    data = panel(1)
    moved = alone(fit(data.assign(y=data["y"] * unit + offset), tiny))
    assert (moved - offset) / unit == pytest.approx(alone(fit(data, tiny)), rel=1e-4)


def test_a_saved_model_goes_on_only_with_the_same_weights(tiny, panel, tmp_path):
    folder, data = shutil.copytree(tiny, tmp_path / "copy"), panel(1, 50)
    fit(data[:48], folder).save(tmp_path / "model.taef")
    updated = taef.load(tmp_path / "model.taef").update(data[48:])
    assert alone(updated) == pytest.approx(median(tiny, tensors(data)), rel=1e-4)
    build("2", folder, seed=1)
    with pytest.raises(taef.InputError, match="has changed since the fit"):
        taef.load(tmp_path / "model.taef").update(data[48:])


def test_the_stored_forecast_and_its_report_never_import_torch(tiny, panel, tmp_path):
    model = fit(panel(2), tiny, holidays="US")
    model.save(tmp_path / "model.taef")
    script = (
        "import sys, taef; model = taef.load('model.taef'); model.report('page.html');"
        "model.explain(); model.predict(members=True).to_pickle('frame');"
        "assert not {'torch', 'chronos', 'huggingface_hub'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    pd.testing.assert_frame_equal(pd.read_pickle(tmp_path / "frame"), model.predict(members=True))


def test_compare_forecasts_each_origin_from_the_values_before_it(tiny, panel):
    data = panel(1, 54)
    options = {"preset": "fast", "members": ["theta"], "progress": False}
    forecasts = taef.compare(data, 4, test=6, pretrained=tiny, **options).forecasts()
    expected = np.concatenate([median(tiny, tensors(data[:seen])) for seen in (48, 49, 50)])
    assert forecasts["pretrained"].to_numpy() == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"auto_map": {"AutoConfig": "code.Config"}}, "could run code"),
        ({"_attn_implementation": "someone/kernel"}, "could run code"),
        ({"chronos_pipeline_class": "ChronosPipeline"}, "not a Chronos model that forecasts"),
        ({"d_model": 32}, "cannot be run"),
    ],
)
def test_a_config_that_will_not_do_is_refused(tiny, panel, tmp_path, change, message):
    config = shutil.copytree(tiny, tmp_path / "copy") / "config.json"
    config.write_text(json.dumps(json.loads(config.read_text()) | change))
    with pytest.raises(taef.InputError, match=message):
        fit(panel(1), config.parent)


def test_pickled_or_damaged_weights_are_refused(tiny, panel, tmp_path):
    weights = shutil.copytree(tiny, tmp_path / "copy") / "model.safetensors"
    weights.write_bytes(weights.read_bytes()[:1000])
    with pytest.raises(taef.InputError, match="cannot be run"):
        fit(panel(1), weights.parent)
    weights.rename(weights.with_name("pytorch_model.bin"))
    with pytest.raises(taef.InputError, match=r"has no model\.safetensors"):
        fit(panel(1), weights.parent)


@pytest.fixture
def empty_cache(monkeypatch, tmp_path):
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_CACHE", str(tmp_path / "cache"))


def test_no_network_or_a_wrong_name_is_told_before_any_fit(empty_cache, monkeypatch, panel):
    class NotFound(huggingface_hub.errors.RepositoryNotFoundError):
        __init__ = Exception.__init__  # without a response

    def refuse(*arguments, **options):
        raise NotFound

    monkeypatch.setattr("taef.runner.forecasting.run", None)
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_OFFLINE", True)
    with pytest.raises(taef.InputError, match=r"Cannot download .*'amazon/chronos-2'"):
        fit(panel(1), True)
    with pytest.raises(taef.InputError, match="neither a folder nor a model"):
        fit(panel(1), "no/such/name")
    with pytest.raises(taef.InputError, match="There is no folder"):
        fit(panel(1), "./nowhere")
    monkeypatch.setattr(huggingface_hub, "hf_hub_download", refuse)
    with pytest.raises(taef.InputError, match="neither a folder nor a model"):
        fit(panel(1), "amazon/chronos-2")


def test_a_real_download_says_its_size_and_forecasts_well(empty_cache, monkeypatch, capsys):
    name, values = "amazon/chronos-bolt-tiny", 100 + 20 * np.sin(np.arange(252) * np.pi / 6)
    try:
        model = fit(values[:240], name, horizon=12)
    except taef.InputError as error:
        if "Cannot download" not in str(error) and "neither a folder" not in str(error):
            raise
        pytest.skip(f"the hub refused: {error}")
    assert "once: 35 MB" in capsys.readouterr().err
    assert alone(model) == pytest.approx(values[240:], abs=3)
    models._loaded.cache_clear()
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_OFFLINE", True)
    assert alone(model, horizon=13)[:12] == pytest.approx(alone(model), rel=1e-4)
    assert "Downloading" not in capsys.readouterr().err
