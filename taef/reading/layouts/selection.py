"""Keep the series that `--only` names."""

from collections.abc import Sequence

from taef.errors import InputError
from taef.reading.cells.table import listed, loose
from taef.reading.layouts.rows import Rows
from taef.reading.options import as_texts


def selected(parts: list[Rows], only: str | Sequence[str], *, strict: bool) -> list[Rows]:
    """A name is an id or else a part of several: "north" picks north/tea and north/rye."""
    exact = {part.id: [part.id] for part in parts}
    whole: dict[str, list[str]] = {}
    partial: dict[str, list[str]] = {}
    for part in parts:
        whole.setdefault(loose(part.id), []).append(part.id)
        for label in (*part.labels, part.value_name):
            partial.setdefault(loose(label), []).append(part.id)

    def find(name: str) -> list[str]:
        return exact.get(name) or whole.get(loose(name)) or partial.get(loose(name), [])

    names = [
        name for given in as_texts(only) for name in ([given] if find(given) else given.split(","))
    ]
    if strict and (unknown := [name for name in names if not name or not find(name)]):
        raise InputError(f"--only: there is no series {unknown[0]!r}. Use {listed(list(exact))}.")
    wanted = {id for name in names for id in find(name)}
    return [part for part in parts if part.id in wanted]
