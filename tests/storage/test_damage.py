"""A model with one thing wrong is refused, or is safe to use: no traceback and no stray read."""

import io
import json
import random
import sys
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numba.extending import is_jitted

import taef

FORMAT_1 = Path(__file__).with_name("fixtures") / "format-1.taef"
KINDS = {"f": "float64", "i": "int64", "b": "bool"}
GONE = object()
VALUES = [GONE, None, 0, -1, 7, 10**12, 0.5, "x", True, [], {"$": "float", "value": "nan"}]
ARRAYS = [
    lambda array: array[:-1],
    lambda array: array[:0],
    lambda array: array[..., :-1],
    lambda array: array[None],
    lambda array: np.concatenate([array, array]),
    lambda array: array * -1,
    lambda array: array * 0,
    lambda array: array + 1e9,
]
LISTS = [lambda items: items[:-1], lambda items: items + items[:1], lambda items: items[::-1]]


class Model:
    """A model file's JSON with the arrays in place, so that either can be changed."""

    def __init__(self, path):
        with zipfile.ZipFile(path) as archive:
            self.entries = {name: archive.read(name) for name in archive.namelist()}
        self.documents = {
            name: [json.loads(line) for line in text.splitlines()]
            if name.endswith("l")
            else [json.loads(text)]
            for name, text in self.entries.items()
            if not name.endswith(".npy")
        }
        for name, arrays in self.arrays().items():
            numbers = np.load(io.BytesIO(self.entries[name]))
            for parent, key in arrays:
                cells, numbers = np.split(numbers, [np.prod(parent[key]["shape"], dtype=int)])
                parent[key] = cells.reshape(parent[key]["shape"]).astype(parent[key]["$"])

    def arrays(self):
        found = {}
        for name, document in self.documents.items():
            numbers = name.replace(".json", ".npy") if "/" in name else "numbers.npy"
            found.setdefault(numbers, []).extend(
                (parent, key)
                for _, parent, key in places(document)
                if isinstance(item := parent[key], dict) and item.get("$") in KINDS.values()
            )
        return found

    def write(self, path):
        numbers = {name: [np.empty(0)] for name in self.entries if name.endswith(".npy")}
        with zipfile.ZipFile(path, "w") as archive:
            for name, document in self.documents.items():
                pool = numbers[name.replace(".json", ".npy") if "/" in name else "numbers.npy"]

                def describe(array, pool=pool):
                    pool.append(array.ravel())
                    return {"$": KINDS[array.dtype.kind], "shape": array.shape}

                archive.writestr(name, "\n".join(json.dumps(d, default=describe) for d in document))
            for name, pool in numbers.items():
                with archive.open(name, "w") as file:
                    np.save(file, np.concatenate(pool))


def places(parent, path=""):
    """Each value's name, as class.field, with its container and its key in that."""
    is_object = isinstance(parent, dict)
    for key in list(parent) if is_object else range(len(parent)):
        name = f"{parent.get('$', path)}.{key}" if is_object else f"{path}[]"
        yield name, parent, key
        if isinstance(parent[key], dict | list):
            yield from places(parent[key], name)


def faults(model):
    """Every kind of fault, at one place for each field of each class."""
    documents = [one for document in model.documents.values() for one in document]
    fields = {name: (parent, key) for one in documents for name, parent, key in places(one)}
    for name, (parent, key) in fields.items():
        old = parent[key]
        changes = ARRAYS if isinstance(old, np.ndarray) else LISTS if isinstance(old, list) else []
        for new in [*VALUES, *(change(old) for change in changes)]:
            yield name, parent, key, new


def trouble(model, fault, path):
    """What went wrong, other than a refusal, when the model with this fault was used."""
    _, parent, key, new = fault
    before = parent.copy()
    if new is GONE:
        del parent[key]
    else:
        parent[key] = new
    model.write(path)
    parent.clear()
    parent.update(before) if isinstance(parent, dict) else parent.extend(before)
    try:
        with warnings.catch_warnings(action="ignore"):
            loaded = taef.load(path)
            loaded.leaderboard()
            for horizon in None, 2:
                if not np.isfinite(loaded.predict(horizon).iloc[:, 2:].to_numpy()).all():
                    return "a forecast or bound is not finite"
    except taef.InputError as error:
        return str(error) if "a kernel read out of bounds" in str(error) else None
    except Exception as error:  # noqa: BLE001 - which is the trouble being looked for
        return repr(error)
    return None


def check_bounds(monkeypatch):
    """Kernels run as plain Python, which checks the indexes that compiled code does not."""

    def checked(kernel):
        def call(*arguments, **keywords):
            try:
                return kernel.py_func(*arguments, **keywords)
            except IndexError as error:
                raise RuntimeError(f"a kernel read out of bounds: {kernel}") from error

        return call

    for module in [module for name, module in sys.modules.items() if name.startswith("taef.")]:
        for name, kernel in list(vars(module).items()):
            # The primitives are written in machine instructions, which Python cannot run.
            if is_jitted(kernel) and not kernel.__module__.endswith("primitives"):
                monkeypatch.setattr(module, name, checked(kernel))


def released_model():
    return taef.load(FORMAT_1)


def model_with_inputs():
    rng = np.random.default_rng(0)
    days = pd.date_range("2023-01-01", periods=83)
    frame = pd.DataFrame({"ds": days, "promo": rng.integers(0, 2, 83), "visits": rng.random(83)})
    frame["y"] = (20 + 5 * frame["promo"] + days.day_of_week + rng.normal(size=83))[:80]
    return taef.Forecaster(3, preset="fast").fit(taef.read(frame, known="promo", past="visits"))


def pooled_model():
    values = 50 + np.random.default_rng(0).normal(size=(40, 2)).cumsum(axis=0)
    frame = pd.DataFrame(values, pd.date_range("2020", periods=40, freq="MS"), ["a", "b"])
    return taef.Forecaster(2, preset="fast", pool=True, members=["trees(2)"]).fit(frame)


@pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
@pytest.mark.parametrize("source", [released_model, model_with_inputs, pooled_model])
def test_a_model_with_one_fault_is_refused_or_safe(source, tmp_path, monkeypatch):
    path, whole = tmp_path / "model.taef", source()
    whole.save(path)
    model = Model(path)
    model.write(path)
    expected = whole.predict(2)["forecast"].to_numpy()
    check_bounds(monkeypatch)
    assert taef.load(path).predict(2)["forecast"].to_numpy() == pytest.approx(expected)
    sample = random.Random(0).sample(list(faults(model)), 120)
    troubles = [(fault[0], fault[3], trouble(model, fault, path)) for fault in sample]
    assert [one for one in troubles if one[2]] == []


@pytest.mark.parametrize("field", ["repairs.shift_by", "ensemble.adapted_to", ".percent"])
def test_no_default_stands_in_for_a_field_that_a_file_has_lost(field, tmp_path):
    released_model().save(path := tmp_path / "model.taef")
    model = Model(path)
    documents = [one for document in model.documents.values() for one in document]
    found = (place for one in documents for place in places(one) if place[0].endswith(field))
    _, parent, key = next(found)
    del parent[key]
    model.write(path)
    with pytest.raises(taef.InputError, match="damaged"):
        taef.load(path)


def test_a_file_with_a_byte_changed_is_refused_or_unharmed(tmp_path):
    content, path, rng = FORMAT_1.read_bytes(), tmp_path / "model.taef", random.Random(0)
    expected, refused = taef.load(FORMAT_1).predict(), 0
    # The zip file's headers are at its ends.
    for place in [*range(-190, 45, 2), *rng.sample(range(len(content)), 40)]:
        damaged = bytearray(content)
        damaged[place] ^= rng.randrange(1, 256)
        path.write_bytes(damaged)
        try:
            assert taef.load(path).predict().equals(expected)
        except taef.InputError:
            refused += 1
    assert refused > 40


def rewritten(path, name, change):
    with zipfile.ZipFile(FORMAT_1) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for entry in old.namelist():
            new.writestr(entry, change(old.read(entry)) if entry == name else old.read(entry))
    return path


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("series.jsonl", lambda text: text.replace(b'"shape":[6]', b'"shape":[5]', 1)),
        ("series.jsonl", lambda text: text.replace(b'"shape":[6]', b'"shape":[99999999999]', 1)),
        ("series.jsonl", lambda text: b"[" * 100_000),
        ("series.jsonl", lambda text: b" " * 2**25 + text),
        ("taef.json", lambda text: text + b" " * 2**25),
        ("numbers.npy", lambda text: text.replace(b"'shape': (", b"'shape': (99999999")),
        ("numbers.npy", lambda text: text[:-8]),
    ],
    ids=["short", "long", "nested", "huge line", "huge manifest", "false count", "cut numbers"],
)
def test_false_sizes_are_refused(name, change, tmp_path):
    with pytest.raises(taef.InputError, match="damaged"):
        taef.load(rewritten(tmp_path / "model.taef", name, change))
