"""All that is known of earlier formats. Importing a subject's file registers its migrations."""

import importlib
import pkgutil

from taef.storage.migrations.steps import migrated

__all__ = ["migrated"]

for _subject in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_subject.name}")
