import json
import pickle
import zipfile
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pytest

import taef
from taef.models import Fit
from taef.series.arrays import Floats, Ints
from taef.series.series import Covariate
from taef.series.shared import Shared
from taef.storage.annotations import build, field_checks
from taef.storage.archive import read_model, write_model
from taef.storage.layout import BY_CLASS, BY_TAG, FORMAT
from taef.storage.layout.declaration import stored
from taef.storage.migrations import migrated
from taef.storage.migrations.steps import migration

FORMAT_1 = Path(__file__).with_name("fixtures") / "format-1.taef"


@dataclass(frozen=True)
class Table(Fit, Shared):
    key: str
    cells: Floats
    description, parameters = "a large table", None

    def forecast(self, y, origins, horizon):
        return np.full((origins.size, horizon), self.cells[0])


@pytest.fixture
def table(monkeypatch):
    layout = stored("table", Table, "key cells")
    monkeypatch.setitem(BY_TAG, "table", layout)
    monkeypatch.setitem(BY_CLASS, Table, layout)
    return Table("abc", np.random.default_rng(0).random(10_000))


def round_trip(saved, results, path):
    write_model(path, replace(saved, results=results))
    return read_model(path).results


def test_a_shared_object_is_written_once_and_loads_as_one(table, tmp_path):
    saved = read_model(FORMAT_1)
    result = saved.results[0]
    first, *others = result.ensemble.members
    ensemble = replace(result.ensemble, members=(replace(first, fit=table), *others))
    results = [
        replace(result, series=replace(result.series, id=str(n)), ensemble=ensemble)
        for n in range(5)
    ]
    fits = [one.ensemble.members[0].fit for one in round_trip(saved, results, tmp_path / "m")]
    assert all(fit is fits[0] for fit in fits)
    assert np.array_equal(fits[0].cells, table.cells)
    with zipfile.ZipFile(tmp_path / "m") as archive:
        content = b"".join(map(archive.read, archive.namelist()))
    assert content.count(table.cells.tobytes()) == 1


def test_a_shared_object_stays_one_between_processes(table):
    assert pickle.loads(pickle.dumps(table)) is table


def test_covariates_are_stored(tmp_path):
    saved = read_model(FORMAT_1)
    result = saved.results[0]
    values = np.resize([0, 1, np.nan], result.series.values.size)
    series = replace(result.series, covariates=(Covariate("sky", values, True, ("sun", "rain")),))
    [loaded] = round_trip(saved, [replace(result, series=series)], tmp_path / "m")
    [sky] = loaded.series.covariates
    assert (sky.name, sky.known, sky.categories) == ("sky", True, ("sun", "rain"))
    assert np.array_equal(sky.values, values, equal_nan=True)


def test_format_1_is_saved_again_in_todays_format_with_the_same_forecasts(tmp_path):
    old = taef.load(FORMAT_1)
    old.save(tmp_path / "m")
    assert json.loads(zipfile.ZipFile(tmp_path / "m").read("taef.json"))["format"] == FORMAT
    assert taef.load(tmp_path / "m").predict(7).equals(old.predict(7))


def test_a_migration_runs_on_its_format_and_earlier_ones_oldest_first():
    migration("sample", until=3)(lambda fields: {"count": fields["how_many"]})
    migration("sample", until=1)(lambda fields: {"how_many": fields["entries"]})
    assert migrated("sample", {"entries": 2}, 1) == {"count": 2}
    assert migrated("sample", {"how_many": 2}, 2) == migrated("sample", {"count": 2}, 4)


def test_the_layout_holds_every_field_and_each_has_a_type_that_can_be_checked():
    assert len(BY_TAG) == len(BY_CLASS)
    for cls, layout in BY_CLASS.items():
        assert field_checks(cls).keys() == cls.__dataclass_fields__.keys()
        assert set(layout.attributes.values()) == {field.name for field in fields(cls)}


def test_an_attribute_may_have_another_name_than_its_field_in_the_file():
    layout = stored("sample", Sample, "how_many:count share")
    assert layout.fields(Sample(3, 0.5)) == {"how_many": 3, "share": 0.5}
    assert layout.build({"how_many": 3, "share": 0.5}) == Sample(3, 0.5)


@dataclass
class Sample:
    count: int = 0
    share: float = 0.0
    rows: Ints | None = None
    pairs: tuple[tuple[str, bool], ...] = ()
    side: Literal["in", "out"] = "in"


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("count", 3, [3.0, True, None, "3", 2**63]),
        ("share", 1, [None, "1", (1.0,), False]),
        ("rows", np.arange(2), [np.ones(2), (0, 1)]),
        ("pairs", (("a", True),), [("a", True), (("a",),), (("a", 1),), None]),
        ("side", "out", ["up", np.ones(2)]),
    ],
)
def test_a_field_of_another_type_is_refused(name, right, wrong):
    assert getattr(build(Sample, {name: right}), name) is right
    for value in wrong:
        with pytest.raises(TypeError, match=f"Sample.{name}"):
            build(Sample, {name: value})
