"""Run the benchmarks in scripts/benchmarks, and print each figure beside its target.

    python scripts/benchmark.py [NAME [ARGUMENT...]]

With no name, every one runs. Each says at its top what it measures, and which arguments it takes.
"""

import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

FOLDER = Path(__file__).parent / "benchmarks"


def main() -> int:
    names = sorted(path.stem for path in FOLDER.glob("*.py") if path.stem != "measuring")
    if sys.argv[1:] and sys.argv[1] not in names:
        sys.exit(f"no benchmark is named {sys.argv[1]}; choose from {', '.join(names)}")
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "cadquery-ocp"))
    print(f"{platform.system()} {platform.machine()}, Python {platform.python_version()}, {versions}")
    status = 0
    for name in sys.argv[1:2] or names:
        print(f"\n== {name}", flush=True)
        status |= subprocess.call([sys.executable, FOLDER / f"{name}.py", *sys.argv[2:]]) != 0
    return status


if __name__ == "__main__":
    sys.exit(main())
