"""A build step that converts files, and fails unless every curve is verified and light enough.

    python scripts/pipeline_gate.py --most-poles 50 fixtures/helix.csv --tolerance 0.01 -o helix.step

Every other argument goes to `splinexport convert`, with -o or --out-dir. Only its JSON report is used.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
from collections.abc import Iterator
from typing import Any


def faults(report: dict[str, Any], most_poles: int, strict: bool) -> Iterator[str]:
    if strict:
        yield from report["warnings"]
    for file in report.get("files", [report]):
        if file["error"]:
            yield file["error"]
        yield from file.get("problems", [])
        for curve in file["curves"]:
            if curve["checks"] is None:
                yield f"{curve['name']} was not verified"
            if curve["poles"] > most_poles:
                yield f"{curve['name']} has {curve['poles']} poles, and {most_poles} are allowed"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0], allow_abbrev=False)
    parser.add_argument("--most-poles", type=int, required=True, help="for any one curve")
    parser.add_argument("--strict", action="store_true", help="fail on warnings too")
    args, rest = parser.parse_known_args()
    command = [sys.executable, "-m", "splinexport", "convert", *rest, "--json"]
    report = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    found = list(faults(report, args.most_poles, args.strict))
    print("\n".join(f"FAIL: {fault}" for fault in found) or "PASS")
    return 1 if found or not report["ok"] else 0


if __name__ == "__main__":
    sys.exit(main())
