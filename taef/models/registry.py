"""Every built-in member by name, and the way from what users write to members."""

import difflib
import inspect
import itertools
import re
from collections.abc import Iterable
from typing import Any

from taef.errors import InputError
from taef.models.adapters import OwnModel
from taef.models.arima import Arima, Sarima
from taef.models.arima_pool import ArimaPool
from taef.models.direct import Linear, Trees
from taef.models.elman import Elman
from taef.models.ets import ETS
from taef.models.evolved import Evolved
from taef.models.few_cycles import FewCycles
from taef.models.general import General
from taef.models.intermittent import Croston
from taef.models.mean import Mean
from taef.models.member import Member
from taef.models.mlp import MLP
from taef.models.naive import Drift, Naive, RandomWalk, SeasonalDrift
from taef.models.naming import Renamed
from taef.models.seasonal_mlp import SeasonalMLP
from taef.models.sklearn_regressor import Regressor
from taef.models.statsforecast_model import StatsForecastModel, is_from_statsforecast
from taef.models.svr import SVR
from taef.models.theta import Theta

MEMBERS: dict[str, type[Member]] = {
    "arima": Arima,
    "arima_pool": ArimaPool,
    "croston": Croston,
    "drift": Drift,
    "elman": Elman,
    "ets": ETS,
    "few_cycles": FewCycles,
    "general": General,
    "linear": Linear,
    "mean": Mean,
    "mlp": MLP,
    "naive": Naive,
    "random_walk": RandomWalk,
    "sarima": Sarima,
    "seasonal_drift": SeasonalDrift,
    "seasonal_mlp": SeasonalMLP,
    "svr": SVR,
    "taef": Evolved,
    "theta": Theta,
    "trees": Trees,
}

_CALL = re.compile(r"([\w -]+)(?:\(([^()]*)\))?")
_WHOLE_NUMBER = re.compile(r"[+-]?[0-9]{1,18}")


def parse_member(text: str) -> Member:
    """Read text such as `mlp(7, 5, trainer=lm)`. Nothing in it is ever evaluated."""
    call = _CALL.fullmatch(" ".join(text.lower().split()))
    if call is None:
        raise InputError(
            f"Cannot read the model {text!r}. Write a name, then any settings in one pair of "
            "brackets: ets, arima(1,1,0) or mlp(7,5,trainer=lm)."
        )
    word = re.sub("[ -]", "_", call[1].strip())
    if word not in MEMBERS:
        hint = "".join(f" Did you mean {w}?" for w in difflib.get_close_matches(word, MEMBERS, 1))
        raise InputError(f"There is no model {word!r}.{hint} Choose from {', '.join(MEMBERS)}.")
    signature = inspect.signature(MEMBERS[word])
    try:
        in_order, by_name = _read_settings((call[2] or "").strip())
        signature.bind(*in_order, **by_name)
    except TypeError as error:
        usage = ", ".join(
            f"{name}=..." if setting.kind is setting.KEYWORD_ONLY else name
            for name, setting in signature.parameters.items()
        )
        cure = f"Write {word}({usage})." if usage else f"{word} has no settings."
        raise InputError(f"Cannot read the model {text!r}: {error}. {cure}") from None
    return MEMBERS[word](*in_order, **by_name)


def _read_settings(text: str) -> tuple[list[int | str], dict[str, int | str]]:
    """Like a call, raises TypeError for settings out of place."""
    in_order: list[int | str] = []
    by_name: dict[str, int | str] = {}
    for setting in text.split(",") if text else ():
        name, equals, word = (part.strip() for part in setting.rpartition("="))
        value = int(word) if _WHOLE_NUMBER.fullmatch(word) else word.strip("'\"")
        if name in by_name:
            raise TypeError(f"{name} is given twice")
        if equals:
            by_name[name] = value
        elif by_name:
            raise TypeError("named settings must come last")
        else:
            in_order.append(value)
    return in_order, by_name


def as_members(specs: Any) -> tuple[Member, ...]:
    """Members from texts, members, regressors, own objects and (name, any of those) pairs."""
    members: dict[str, Member] = {}
    for spec in [specs] if _is_lone(specs) else specs:
        member = _as_member(spec)
        name = member.name
        if name in members and isinstance(member, Regressor | OwnModel | StatsForecastModel):
            numbered = (f"{member.name} {number}" for number in itertools.count(2))
            name = next(free for free in numbered if free not in members)
            member = Renamed(name, member)
        _check_name(name)
        if name in members:
            raise InputError(
                f"Two models are named {name!r}. Drop one, or name it with a (name, model) pair."
            )
        members[name] = member
    return tuple(members.values())


def _is_lone(specs: Any) -> bool:
    if _is_pair(specs):
        # ("ridge", Ridge()) is a named model; ("ets", Ridge()) and ("est", "theta") are two.
        word = specs[0].partition("(")[0].strip().lower()
        return word not in MEMBERS and not isinstance(specs[1], str | tuple)
    # Some estimators, such as forests, can be iterated.
    return isinstance(specs, str | dict) or hasattr(specs, "fit") or not isinstance(specs, Iterable)


def _is_pair(spec: Any) -> bool:
    return isinstance(spec, tuple) and len(spec) == 2 and isinstance(spec[0], str)


def _as_member(spec: Any) -> Member:
    if isinstance(spec, Member):
        return spec
    if isinstance(spec, str):
        return parse_member(spec)
    if _is_pair(spec):
        return Renamed(spec[0].strip(), _as_member(spec[1]))
    if isinstance(spec, type):
        raise InputError(f"{spec.__name__} is a class. Pass an instance: {spec.__name__}().")
    if is_from_statsforecast(spec):
        return StatsForecastModel(spec)
    if hasattr(spec, "__sklearn_tags__"):
        from sklearn.base import is_regressor  # slow to import

        if is_regressor(spec):
            return Regressor(spec)
    if _takes_one_argument(spec, "fit") and _takes_one_argument(spec, "predict"):
        return OwnModel(spec)
    raise InputError(
        f"Cannot use a {type(spec).__name__} as a model. Pass a text such as 'arima(1,1,0)', "
        "a scikit-learn regressor, a statsforecast model, or an object with fit(y) and "
        "predict(horizon)."
    )


def _takes_one_argument(spec: Any, method: str) -> bool:
    try:
        bound = inspect.signature(getattr(spec, method, None)).bind(None)  # type: ignore[arg-type]
    except TypeError:
        return False
    return "X" not in bound.arguments  # a classifier or a clusterer


def _check_name(name: str) -> None:
    if not name:
        raise InputError("A model's name is empty. Give it one.")
    if name.lower() == "ensemble" or name.lower().startswith(("evolved", "arima_pool ")):
        raise InputError(
            f"The name {name!r} is reserved for taef's own leaderboard rows. "
            "Give another with a (name, model) pair."
        )
