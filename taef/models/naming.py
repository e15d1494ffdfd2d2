"""Members' names: the text that spells their settings, or a label given to them."""

import dataclasses
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from numbers import Integral
from operator import attrgetter
from typing import ClassVar

from taef.errors import InputError
from taef.features.task import Task
from taef.models.member import Fit, Member
from taef.series.arrays import Floats


@dataclass(frozen=True)
class Configurable(Member):
    """A member whose name, such as `mlp(7,5,trainer=lm)`, reads back to an equal member."""

    word: ClassVar[str]

    @property
    def name(self) -> str:
        settings, in_order = [], True
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            in_order = in_order and value is not None and not field.kw_only
            if in_order:
                settings.append(str(value))
            elif value != field.default:
                settings.append(f"{field.name}={value}")
        return f"{self.word}({','.join(settings)})" if settings else self.word

    def _check_range(self, least: int, most: int, *settings: str) -> None:
        optional = {field.name for field in dataclasses.fields(self) if field.default is None}
        for setting in settings:
            value = getattr(self, setting)
            if value is None and setting in optional:
                continue
            whole = isinstance(value, Integral) and not isinstance(value, bool)
            if not (whole and least <= value <= most):
                raise InputError(
                    f"{self.word}: {setting} is {value!r}. "
                    f"Give a whole number from {least} to {most}."
                )

    def _check_choice(self, setting: str, choices: Collection[str]) -> None:
        if (value := getattr(self, setting)) not in choices:
            raise InputError(
                f"{self.word}: {setting} is {value!r}. Choose from {', '.join(choices)}."
            )


@dataclass(frozen=True)
class Renamed(Member):
    label: str
    member: Member

    rescaled = False  # the member sees to that

    @property
    def name(self) -> str:
        return self.label

    kind = property(attrgetter("member.kind"))
    family = property(attrgetter("member.family"))
    regressors = property(attrgetter("member.regressors"))

    def choose(self, y: Floats, task: Task) -> Sequence[Member]:
        chosen = self.member.choose(y, task)
        endings = [member.name.removeprefix(self.member.name) for member in chosen]
        return [
            Renamed(f"{self.label} {ending.strip()}".strip(), member)
            for ending, member in zip(endings, chosen, strict=True)
        ]

    def _fit(self, y: Floats, task: Task) -> Fit:
        return self.member.fit(y, task)
