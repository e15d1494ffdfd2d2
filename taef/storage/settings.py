"""The settings of a fit as JSON."""

from typing import Any

from taef.ensemble.config import Config, configure
from taef.learners.trainers.custom import name_of
from taef.models.member import Member
from taef.models.naming import Renamed
from taef.models.registry import MEMBERS
from taef.search.overrides import Search, Unsaved
from taef.storage.codec import Decoder, Encoder, cannot_store


def encode_config(config: Config, encoder: Encoder) -> dict[str, Any]:
    """As the arguments of `configure`."""
    members = config.members
    return {
        "horizon": config.horizon,
        "preset": config.preset,
        "season": config.seasons,
        "seed": config.seed,
        "members": None if members is None else [_member_text(member) for member in members],
        "combiner": encoder.encode(config.combiner),
        "allow_negative": config.allow_negative,
        "holidays": config.holidays,
        "pool": config.pool,
        "bounds": config.bounds,
        "ignore": config.ignore,
        "search": config.search
        and {name: _without_code(x) for name, x in config.search.given().items()},
        "totals": config.totals,
        "replaces": config.replaces,
        "pretrained": config.pretrained,
        "leaders": config.leaders,
    }


def decode_config(saved: dict[str, Any], decoder: Decoder) -> Config:
    search = saved.pop("search", None)
    settings = decoder.decode_each(saved)
    settings["search"] = search and Search(
        **{name: _with_stand_ins(x) for name, x in search.items()}
    )
    if settings["members"] is not None:
        settings["members"] = list(settings["members"])  # a tuple of two could be a named member
    return configure(**settings)


def _without_code(value: Any) -> Any:
    """A function of the user's is kept by name alone."""
    if isinstance(value, tuple):
        return list(map(_without_code, value))
    return {"function": name_of(value)} if callable(value) else value


def _with_stand_ins(saved: Any) -> Any:
    if isinstance(saved, list):
        return list(map(_with_stand_ins, saved))
    return Unsaved(str(saved["function"])) if isinstance(saved, dict) else saved


def _member_text(member: Member) -> Any:
    if isinstance(member, Renamed):
        return [member.label, _member_text(member.member)]
    if type(member) not in MEMBERS.values():
        raise cannot_store(f"the member {member.name}")
    return member.name
