"""Today's file format: the closed list of classes that a model may hold, with their fields.

Tags and fields are the file's own names, so renaming a class or an attribute changes no format.
"""

from taef.storage.layout import (
    ensemble,
    features,
    forecast,
    learners,
    models,
    prepare,
    search,
    series,
)
from taef.storage.layout.declaration import FORMAT

__all__ = ["BY_CLASS", "BY_TAG", "FORMAT"]

_ROOMS = series, learners, features, prepare, search, models, ensemble, forecast
BY_TAG = {layout.tag: layout for room in _ROOMS for layout in room.LAYOUTS}
BY_CLASS = {layout.cls: layout for layout in BY_TAG.values()}
