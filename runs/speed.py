"""Time whole commands. Run it on an idle machine."""

import statistics
import tempfile
from collections.abc import Iterator

from runs.harness import Script, print_table
from runs.processes import forecast_file, monthly_panel, taef_command

Line = tuple[str, str]


def start() -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder:
        first, *later = (
            taef_command(
                "forecast", "airline", "--out", f"{folder}/{run}", NUMBA_CACHE_DIR=folder
            ).seconds
            for run in range(4)
        )
    yield "`taef forecast airline`, the first time", f"{first:.0f} s"
    yield "`taef forecast airline`, once compiled", f"{statistics.median(later):.1f} s"
    seconds = statistics.median(taef_command("--help").seconds for _ in range(5))
    yield "`taef --help`", f"{seconds:.2f} s"


def pretrained() -> Iterator[Line]:
    options = "--horizon", 6, "--preset", "fast", "--pretrained"
    usage, _ = forecast_file(monthly_panel(10_000, 36), *options)
    cost = f"{usage.seconds / 60:.1f} minutes; {usage.megabytes_in_all:.0f} MB in all processes"
    yield "10,000 series of 36 months, with Chronos-2, the whole command on every core", cost


def main() -> None:
    parts = {"start": start, "pretrained": pretrained}
    script = Script(__doc__)
    script.add_choices("--only", parts)
    chosen = script.start().only or parts
    print_table(["Measure", "Result"], (line for name in chosen for line in parts[name]()))


if __name__ == "__main__":
    main()
