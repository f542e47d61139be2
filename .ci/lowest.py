"""Print pip constraints that hold each dependency of users to the lowest version declared."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = project["optional-dependencies"]
wanted = [x for name in ("cluster", "explore", "sbml", "sensitivity") for x in extras[name]]
for requirement in project["dependencies"] + wanted:
    name, version = re.fullmatch(r"([\w.-]+)(?:\[\w+\])?>=([\d.]+)", requirement).groups()
    print(f"{name}=={version}")
