"""Print each dependency at its lower bound, for `pip install --requirement`."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for dependency in project["dependencies"] + project["optional-dependencies"]["dask"]:
    bounded = re.match(r"([\w-]+)>=([\w.]+)", dependency)
    if bounded is None:
        raise SystemExit(f"{dependency} has no lower bound.")
    print(f"{bounded[1]}=={bounded[2]}")
