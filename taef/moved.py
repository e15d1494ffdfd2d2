"""Keep the import paths of earlier releases working. Nothing in taef uses them."""

import importlib
import sys
from dataclasses import replace
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVED = {
    "taef.pipeline.repairs": "taef.prepare.repairs",
    "taef.pipeline.tables": "taef.tables",
}
_RENAMED = {
    "taef.evolution.extended": ("Extended", "taef.evolution.spaces.recursive", "RecursiveSpace"),
}


def _find_repairs(series: Any, seasons: tuple[int, ...], ignore: tuple[Any, ...] = ()) -> Any:
    """As 9dbe48b's, which took the series where today's takes its inputs."""
    from taef.prepare.prepared import prepare
    from taef.settings.config import configure

    config = replace(configure(), seasons=seasons, ignore=ignore)
    return prepare(series, config, wall_clock=False).repairs


_RETIRED = {"taef.pipeline.repairs": {"find_repairs": _find_repairs}}


class _OldPaths:
    """An import finder and loader. Python asks it last, for modules that are not on disk."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name in _MOVED or name in _RENAMED:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ in _MOVED:
            home = importlib.import_module(_MOVED[module.__name__])
            names = {name: getattr(home, name) for name in home.__all__}
            names |= _RETIRED.get(module.__name__, {})
        else:
            old_name, path, new_name = _RENAMED[module.__name__]
            names = {old_name: getattr(importlib.import_module(path), new_name)}
        vars(module).update(names, __all__=list(names))


def keep_old_paths() -> None:
    sys.meta_path.append(_OldPaths())
