"""One offline HTML page: a template, with its style and script inlined and nothing else allowed."""

import base64
import hashlib
import json
import re
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup, escape

from taef.report.words import label
from taef.version import __version__

# They are joined into one module, in which each may use what those before it declare.
_SCRIPTS = (
    "dom",
    "dates",
    "axes",
    "gestures",
    "chart",
    "parts",
    "series",
    "address",
    "list",
    "totals",
    "main",
)
# A browser would break these at a hyphen, and leave "4.8e-" on one line. static/dom.js has it too.
_HYPHENATED_NUMBER = re.compile(r"\d[\d.]*e-\d+|\d{4}-\d\d-\d\d")


def render(template: str, **context: Any) -> bytes:
    return _templates().get_template(template).render(**context).encode()


def script_json(content: Any) -> bytes:
    """With no `<`, no text in it can end its script element or open a comment."""
    text = json.dumps(content, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return text.replace("<", "\\u003c").encode()


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("taef.report"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    style, script = _static("page.css"), "\n".join(_static(f"{name}.js") for name in _SCRIPTS)
    policy = (
        f"default-src 'none'; img-src data:; style-src {_digest(style)}; "
        f"script-src {_digest(script)}; base-uri 'none'; form-action 'none'; "
        "require-trusted-types-for 'script'"
    )
    templates.filters.update(label=label, prose=_prose, thousands="{:,}".format)
    templates.globals.update(
        version=__version__, policy=Markup(policy), style=Markup(style), script=Markup(script)
    )
    return templates


def _static(name: str) -> str:
    return (files("taef.report") / "static" / name).read_text(encoding="utf-8")


def _digest(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


def _prose(text: str) -> Markup:
    return Markup(_HYPHENATED_NUMBER.sub(r'<span class="whole">\g<0></span>', str(escape(text))))
