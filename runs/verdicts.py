"""How often `compare` calls taef better: with nothing to find, and with a planted non-linearity.

In the first, a hand-picked model is the true one, so every "better" than it is false. On a random
walk, so is "better than a random walk".
"""

import numpy as np

import taef
from runs.harness import Script, gather, print_table

LENGTH, TEST, BURN_IN = 200, 60, 50
MEMBERS = ["mean", "arima(1,0,0)"]
SUBJECTS = "The ensemble", "The evolved winner", "The evolved elite"
# The next value, from the last, before noise of one.
NOTHING = {"white noise": lambda y: 0.0, "AR(1)": lambda y: 0.6 * y, "random walk": lambda y: y}
PLANTED = {"tent": lambda y: 1.5 - 0.9 * abs(y), "sine": lambda y: 2 * np.sin(1.5 * y)}


def verdicts(process: str, seed: int) -> list[dict[str, object]]:
    rule, y = (NOTHING | PLANTED)[process], [0.0]
    for noise in np.random.default_rng(seed).normal(size=BURN_IN + LENGTH):
        y.append(rule(y[-1]) + noise)
    comparison = taef.compare(
        y[-LENGTH:], 1, test=TEST, preset="fast", members=MEMBERS, seed=seed, progress=False
    )
    claim = "better than" if process == "random walk" else "better than the best hand-picked"
    lines = dict(line.split(": ", 1) for line in comparison.verdict.splitlines() if ": " in line)
    better = {subject: claim in lines.get(subject, "") for subject in SUBJECTS}
    return [{"process": process, **better, "Any of them": any(better.values())}]


def main() -> None:
    script = Script(__doc__, jobs=1)
    script.add_argument("--comparisons", type=int, default=200, help="of each of the two kinds")
    options, table = script.start(), []
    for kind, processes in ("Nothing to find", list(NOTHING)), ("Planted", list(PLANTED)):
        calls = [(processes[seed % len(processes)], seed) for seed in range(options.comparisons)]
        rows = gather(verdicts, calls, options.jobs).set_index("process")
        for name, part in [(f"**{kind}**", rows), *rows.groupby("process")]:
            table.append([name, len(part), *(f"{share:.1%}" for share in part.mean())])
    print_table(["Series", "Comparisons", *SUBJECTS, "Any of them"], table)


if __name__ == "__main__":
    main()
