"""Score a preset on M3, Tourism and M4 Hourly, beside statsforecast."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from runs import cases
from runs.forecasters import run_peer, run_taef
from runs.harness import (
    Script,
    gather,
    over_seeds,
    paired,
    print_table,
)

_DIGITS = {"mase": 3, "smape": 2, "cover80": 3, "cover95": 3, "msis95": 2}
_Scores = dict[str, dict[str, pd.DataFrame]]  # by dataset, then by model


def main() -> None:
    script = Script(__doc__, data=None, preset="default", seeds=5, tuning=False, jobs=-1)
    script.add_choices("--dataset", cases.DATASETS)
    add = script.add_argument
    add("--peer", action="store_true", help="run statsforecast where peer_scores.csv has no scores")
    add("--every", type=int, default=1, help="use only every so-manyth series")
    add("--out", type=Path, help="a CSV file for the scores of every series")
    options = script.start()
    scores = {
        name: _score(name, options) for name in options.dataset or cases.available(options.data)
    }
    if options.out:
        frames = [rows.assign(dataset=name) for name in scores for rows in scores[name].values()]
        pd.concat(frames).to_csv(options.out, index=False)
    print_table(["Series", "Count", "MASE", "Peer", "sMAPE", "Peer"], _accuracy(scores))
    print_table(["Difference from the peer", "MASE", "sMAPE", "MSIS"], _differences(scores))
    print_table(
        ["Intervals", "80% cover", "Peer", "95% cover", "Peer", "MSIS", "Peer"],
        (
            [name, *_beside(models, "cover80", "cover95", "msis95")]
            for name, models in scores.items()
        ),
    )
    print_table(["MASE", *scores], _ablations(scores))


def _score(dataset: str, options: argparse.Namespace) -> dict[str, pd.DataFrame]:
    chosen = cases.load(dataset, options.data, scored=not options.tuning)[:: options.every]
    calls = ((case, options.preset, seed) for seed in range(options.seeds) for case in chosen)
    models = dict(list(gather(run_taef, calls, options.jobs).groupby("model")))
    peer = _stored_peer(options.data, dataset, [case.id for case in chosen])
    if peer is None and options.peer:
        peer = gather(run_peer, ((case,) for case in chosen), options.jobs)
    return models if peer is None else models | {"peer": peer}


def _stored_peer(folder: Path | None, dataset: str, ids: list[str]) -> pd.DataFrame | None:
    if folder is None or not (folder / "peer_scores.csv").is_file():
        return None
    rows = pd.read_csv(folder / "peer_scores.csv")
    wanted = (
        (rows["dataset"] == dataset) & (rows["model"] == "ensemble4") & rows["series"].isin(ids)
    )
    return rows[wanted].assign(seed=0) if wanted.sum() == len(ids) else None


def _beside(models: dict[str, pd.DataFrame], *measures: str) -> list[str]:
    return [
        f"{over_seeds(models[model])[measure]:.{_DIGITS[measure]}f}" if model in models else ""
        for measure in measures
        for model in ("ensemble", "peer")
    ]


def _accuracy(scores: _Scores) -> Iterator[list[object]]:
    for name, models in scores.items():
        ours = models["ensemble"]
        yield [f"**{name}**", ours["series"].nunique(), *_beside(models, "mase", "smape")]
        for frequency in ours["type"].unique() if ours["type"].nunique() > 1 else []:
            part = {model: rows[rows["type"] == frequency] for model, rows in models.items()}
            yield [frequency, part["ensemble"]["series"].nunique(), *_beside(part, "mase", "smape")]


def _differences(scores: _Scores) -> Iterator[list[str]]:
    for name, models in scores.items():
        if "peer" in models:
            ours, peer = models["ensemble"], models["peer"]
            yield [name, *(paired(ours, peer, m, _DIGITS[m]) for m in ("mase", "smape", "msis95"))]


def _ablations(scores: _Scores) -> Iterator[list[object]]:
    """Each variant's MASE, and its paired difference from the one it is to be judged against."""
    ensembles = [models["ensemble"] for models in scores.values()]
    yield ["ensemble", *(over_seeds(rows)["mase"] for rows in ensembles)]
    yield ["weight of its networks", *(f"{over_seeds(rows)['weight']:.0%}" for rows in ensembles)]
    for variant, base in (
        ("without networks", "ensemble"),
        ("plain mean", "ensemble"),
        ("evolved elite", "ensemble"),
        ("evolved winner", "evolved elite"),
    ):
        yield [variant, *(over_seeds(one[variant])["mase"] for one in scores.values())]
        yield [
            f"less {base}",
            *(paired(one[variant], one[base], "mase") for one in scores.values()),
        ]


if __name__ == "__main__":
    main()
