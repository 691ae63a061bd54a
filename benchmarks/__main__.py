"""Runs every benchmark in turn, each in a process of its own: python -m benchmarks [--quick]."""

from __future__ import annotations

import subprocess
import sys

PARTS = (
    "speed",
    "release",
    "quality",
    "peers_and_ablations",
    "construction",
    "stations",
    "workers",
    "scale",
    "simulation",
    "dispatching",
    "records",
    "cluster",
    "nights",
    "datasets",
    "feeds",
    "publishing",
    "national_cif",
    "periodic",
    "report",
)

if __name__ == "__main__":
    codes = [subprocess.call([sys.executable, "-m", f"benchmarks.{part}", *sys.argv[1:]]) for part in PARTS]
    sys.exit(max(codes))
