"""Messages name settings by their flags. For a caller in Python, put the arguments instead."""

import contextlib
import re
from collections.abc import Iterator
from contextvars import ContextVar

_on_command_line = ContextVar("on_command_line", default=False)

# Any other flag is its argument, with hyphens for underscores.
_ARGUMENTS = {
    "dayfirst": "dayfirst=True",
    "monthfirst": "dayfirst=False",
    "allow-negative": "allow_negative=True",
    "pool": "pool=True",
    "common-origin": "common_origin=True",
    "jobs": "n_jobs=",
    "model": "members=",
    "min": "bounds=(min, ...)",
    "max": "bounds=(..., max)",
}
# Only `taef.read` takes these. Each has the words that, straight after the flag, are its value.
_READING: dict[str, tuple[str, ...]] = {
    "absent": ("zero", "missing"),
    "dayfirst": (),
    "decimal": (".", ","),
    "duplicates": ("sum", "mean", "first", "last"),
    "encoding": (),
    "frequency": ("hourly", "daily", "weekdays", "weekly", "monthly", "quarterly", "yearly"),
    "id": ("none",),
    "layout": ("long", "columns", "rows"),
    "monthfirst": (),
    "na": ("none",),
    "only": (),
    "query": (),
    "sheet": (),
    "time": ("none",),
    "value": ("all",),
}
_WORDS = _READING | {"preset": ("fast", "default", "best", "paper"), "overlap": ("add", "replace")}
_WHERE_TO_READ = " Reading options go to taef.read(data, ...)."

_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`)"""
_FLAG = r"(?<![^\s(])--(?P<flag>[a-z]+(?:-[a-z]+)*)(?![\w/-]|\.\w)"
_LITERAL = rf"{_QUOTED}|-?\d+(?:\.\d+)?(?![\w-]|[.,]\d)|[A-Z]{{2,}}(?![\w.-]\w)"
_MENTION = re.compile(rf"{_QUOTED}|{_FLAG}(?: (?P<literal>{_LITERAL})| (?P<word>[a-z]+|[.,]))?")


@contextlib.contextmanager
def command_line(active: bool = True) -> Iterator[None]:
    """Within this, messages keep their flags."""
    token = _on_command_line.set(active)
    try:
        yield
    finally:
        _on_command_line.reset(token)


def on_command_line() -> bool:
    return _on_command_line.get()


def worded(message: str) -> str:
    """`--time none` becomes `time='none'` in Python. Text in quotes or backticks never changes."""
    if on_command_line() or "--" not in message:
        return message
    reads = any(mention["flag"] in _READING for mention in _MENTION.finditer(message))
    return _MENTION.sub(_as_argument, message) + _WHERE_TO_READ * (reads and message[-1] == ".")


def _as_argument(mention: re.Match[str]) -> str:
    flag, literal, word = mention.group("flag", "literal", "word")
    if flag is None:
        return mention[0]
    argument = _ARGUMENTS.get(flag, f"{flag.replace('-', '_')}=")
    if literal and flag in ("min", "max"):
        return f"`{argument.replace(flag, literal)}`"
    words = _WORDS.get(flag, ())
    begins_list = mention.string.startswith(tuple(f", {one}" for one in words), mention.end())
    if argument.endswith("=") and (literal or word in words) and not begins_list:
        return f"`{argument}{literal or repr(word)}`"
    return f"`{argument}`{mention[0].removeprefix(f'--{flag}')}"
