"""What a program can see of taef, as flat facts. Those of each release must all still hold."""

import ast
import contextlib
import inspect
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ensembles
import ensembles.base
import taef
import taef.models
from taef.cli import main
from taef.cli.arguments import build_parser
from taef.models.registry import MEMBERS
from taef.reading import ReadOptions  # its fields are the keywords of `taef.read`

FIXTURES = Path(__file__).with_name("fixtures")
RELEASES = [json.loads(path.read_text()) for path in sorted(FIXTURES.rglob("surface.json"))]
EXAMPLES = Path(__file__).parents[2] / "examples"
HOOKS = "_fit", "_predict", "_weigh"  # which the docs tell subclasses to write


def names():
    for module in taef, taef.models, ensembles:
        for name in module.__all__:
            yield from _public(f"{module.__name__}.{name}", getattr(module, name))
    yield from _public("ensembles.base.LinearCombiner", ensembles.base.LinearCombiner)
    yield from _arguments("reading options", ReadOptions, by_position=False)
    for text, member in MEMBERS.items():
        yield from _arguments(f"member {text}", member)
    rows = 5 + np.random.default_rng(0).random((40, 3))
    for name in ensembles.names():
        combiner = ensembles.get(name)
        yield from _arguments(f"combiner {name}", type(combiner))
        yield from _attributes(f"combiner {name}", combiner.fit(rows[:, 1:], rows[:, 0]))


def sktime_names():
    """From the source, since sktime need not be installed."""
    source = ast.parse(Path(taef.__file__).with_name("sktime.py").read_text())
    for kind in (node for node in source.body if isinstance(node, ast.ClassDef)):
        [init] = (node for node in kind.body if getattr(node, "name", "") == "__init__")
        arguments = zip(init.args.args[1:], init.args.defaults, strict=True)
        for place, (argument, default) in enumerate(arguments):
            yield f"{kind.name} argument {place}", f"{argument.arg}={ast.unparse(default)}"


def flags():
    [commands] = build_parser()._subparsers._group_actions
    for command, parser in commands.choices.items():
        required = [action.metavar for action in parser._actions if action.required]
        yield f"taef {command} requires", " ".join(required)
        for action in parser._actions:
            for flag in action.option_strings or [action.metavar]:
                takes = "no value" if action.nargs == 0 else "a value"
                yield f"taef {command} {flag}", f"{takes}, default {action.default}"


def frames():
    model = taef.Forecaster(3, preset="fast").fit("airline")
    yield from _attributes("Forecaster", model)
    yield from _columns("predict", model.predict())
    yield from _columns("predict at 50", model.predict(2, 50))
    yield from _columns("leaderboard", model.leaderboard())
    yield from _columns("held_out", model.held_out().iloc[:, :5])  # then the members, which vary
    yield from _columns("drivers", model.drivers())
    yield from _columns("quantiles", model.predict(quantiles=[0.1, 0.95]))
    for style in "input", "nixtla":
        yield from _columns(f"style {style}", model.predict(style=style))
    yield from _columns("nixtla quantiles", model.predict(quantiles=0.1, style="nixtla"))
    review = model.update({"ds": ["1961-01", "1961-02"], "y": [445, 420]}).review()
    yield from _columns("outcomes", review.outcomes)
    for name in "without_new_rows", "due_for_refit", "text":
        yield f"Review.{name}", type(getattr(review, name)).__name__
    net = taef.TAEF(preset="fast").fit("lynx")
    yield from _attributes("TAEF", net)
    yield from _columns("history_", net.history_)
    yield from _columns("candidates_", net.candidates_)
    for name in "hidden", "hidden_bias", "output", "output_bias", "skip":
        yield f"weights_.{name}", np.ndim(getattr(net.weights_, name))
    comparison = taef.compare("lynx", 1, test=10, preset="fast", members=["naive"])
    yield "Comparison.verdict", type(comparison.verdict).__name__
    yield from _columns("comparison", comparison.leaderboard())
    yield from _columns("ranks", comparison.ranks())
    yield from _columns("forecasts", comparison.forecasts().iloc[:, :4])
    for model_name, kind in comparison.leaderboard()[["model", "kind"]].to_numpy():
        yield f"comparison row {model_name}", kind
    yield "Dataset.summary", type(taef.read("lynx").summary).__name__


def commands():
    """Writes into the working folder."""
    for line in "forecast lynx --preset fast", "compare lynx --preset fast --model naive":
        yield line, _run(*line.split())[0]
    yield "predict --out", _run("predict", "taef-output/model.taef", "--out", "predicted")[0]
    for file in sorted(Path().glob("*/[a-z]*")):
        yield file.as_posix(), "written"
        if file.suffix == ".csv":
            table = pd.read_csv(file)
            fixed = table.iloc[:, :4] if file.name == "forecasts.csv" else table
            yield from _columns(file.as_posix(), fixed, typed=False)
    for command, source in (
        ("predict", "taef-output/model.taef"),
        ("combine", EXAMPLES / "forecasts.csv"),
    ):
        code, output = _run(command, source)
        yield command, code
        yield from _columns(f"{command} prints", pd.read_csv(io.StringIO(output)), typed=False)
    yield from _fields("evolve", json.loads(_run("evolve", "lynx", "--preset=fast", "--json")[1]))
    [facts] = json.loads(_run("inspect", "airline", "--json")[1])
    yield from _fields("inspect", facts)
    for line in (
        "--version",
        "forecast --help",
        "forecast",
        "forecast absent.csv",
        "forecast lynx --horizon 0",
        "forecast lynx --model unknown",
        "forecast lynx --unknown",
        "predict taef-output/forecast.csv",
    ):
        yield line, _run(*line.split())[0]


@pytest.mark.parametrize("part", [names, sktime_names, flags, frames, commands])
def test_every_released_fact_still_holds(part, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    present = dict(part())
    for release in RELEASES:
        released = release.get(part.__name__, {})
        assert {fact: present.get(fact, "GONE") for fact in released} == released


def _public(path, thing):
    if not inspect.isclass(thing):
        yield from _arguments(path, thing)
    elif issubclass(thing, Exception):
        for base in thing.__mro__[1:]:
            yield f"{path} is a {base.__name__}", True
    else:
        if thing is not taef.Comparison:  # only `compare` makes one
            yield from _arguments(path, thing)
        yield f"{path} leaves to subclasses", sorted(getattr(thing, "__abstractmethods__", ()))
        for name, attribute in inspect.getmembers(thing):
            from_sklearn = "_request" in name or "metadata" in name
            if name in HOOKS or not (name.startswith("_") or from_sklearn):
                yield f"{path}.{name}", "method" if callable(attribute) else "value"
                if inspect.isfunction(attribute):
                    yield from _arguments(f"{path}.{name}", attribute)


def _arguments(path, function, by_position=True):
    parameters = inspect.signature(function).parameters.values()
    named = [one for one in parameters if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)]
    yield f"{path} requires", [one.name for one in named if one.default is one.empty]
    for place, one in enumerate(named):
        default = "required" if one.default is one.empty else f"default {one.default!r}"
        yield f"{path}({one.name})", default
        if by_position and one.kind is not one.KEYWORD_ONLY:
            yield f"{path} argument {place}", one.name


def _attributes(path, fitted):
    for name, value in vars(fitted).items():
        if name.endswith("_") and not name.startswith("_"):
            yield f"{path}.{name}", "float" if isinstance(value, float) else type(value).__name__


def _columns(path, frame, typed=True):
    for place, (name, kind) in enumerate(frame.dtypes.items()):
        yield f"{path} column {place}", f"{name} ({kind.kind})" if typed else name


def _fields(path, content):
    for name, value in content.items():
        yield f"{path}.{name}", type(value).__name__
        if isinstance(value, dict):
            yield from _fields(f"{path}.{name}", value)


def _run(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as exit_:
            code = exit_.code
    return code, output.getvalue()
