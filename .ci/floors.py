"""Print pip constraints that hold what users install to the lowest versions we declare."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in *project["dependencies"], *extras["parquet"], *extras["cluster"]:
    name, floor = requirement.split(">=")  # fails for one that has no floor
    print(f"{name}=={floor}")
