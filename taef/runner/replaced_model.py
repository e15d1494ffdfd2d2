"""A model may hold the only copy of some rows. Keep it aside when a run would lose them."""

import filecmp
import itertools
import shutil
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from taef.errors import InputError
from taef.notes import plural
from taef.runner.checkpoints import MODEL
from taef.runner.folder import OutputFolder
from taef.series import Series
from taef.series.calendars import micros
from taef.storage.archive import open_model


def keep_replaced_model(folder: OutputFolder, data: Iterable[Series]) -> str | None:
    """Call before a model of `data` is written. If the old one was copied, a sentence says so."""
    file = folder.path / MODEL
    if not file.is_file():
        return None
    by_id = {series.id: series for series in data}
    try:
        with open_model(file) as model:
            lost = sum(_lost(old.series, by_id.get(old.series.id)) for old in model.results())
    except InputError:
        return f"The old model could not be read, so it is kept as {_copy(folder)}."
    if not lost:
        return None
    values = plural(lost, "value")
    return f"The old model holds {values} that the data lack, so it is kept as {_copy(folder)}."


def _lost(old: Series, new: Series | None) -> int:
    """A revised value is not lost. Rows with no times, though, can only be known by value."""
    if new is None or old.calendar.dated != new.calendar.dated:
        return old.present.size
    if old.calendar.clock == "order":
        shared = min(old.values.size, new.values.size)
        found = np.isclose(old.values[:shared], new.values[:shared], rtol=1e-12, atol=0)
    else:
        found = np.isin(micros(old.times)[old.present], micros(new.times)[new.present])
    return max(old.present.size - int(found.sum()), 0)


def _copy(folder: OutputFolder) -> Path:
    """Under the first free name, unless an interrupted run has made the copy already."""
    file = folder.path / MODEL
    names = (f"{file.stem}-{number}{file.suffix}" for number in itertools.count(1))
    for copy in map(file.with_name, names):
        if not (copy.exists() or copy.is_symlink()):
            folder.publish(copy.name, lambda draft: shutil.copyfile(file, draft))
        if copy.is_file() and filecmp.cmp(file, copy, shallow=False):
            break
    return copy
