"""How much faster a 12-run sweep is with two jobs on two cores than with one job on one.

    python -m tests.benchmarks.sweep [CASE] [--method thesis] [--regret N]

It needs Linux, and two cores with nothing else to do.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.support.reference import REFERENCE

VARY = ["--vary", "demand.scale=0.8,0.9,1,1.1", "--vary", "stages.discount_rate=0.04,0.08,0.12"]
TARGET = 1.6


def timed_sweep(case, cores, flags):
    """Seconds for the whole command, with one job for each of the cores, and each run's total."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "tplan", "sweep", case, "-o", folder, "--jobs", str(len(cores)), "-q", *flags]
        began = time.perf_counter()
        subprocess.run(
            command, check=True, stdout=subprocess.DEVNULL, preexec_fn=lambda: os.sched_setaffinity(0, cores)
        )
        seconds = time.perf_counter() - began
        with Path(folder, "results.csv").open(newline="") as table:
            return seconds, [row["total"] for row in csv.DictReader(table)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("case", nargs="?", default=str(REFERENCE / "cases/town/sites.toml"))
    parser.add_argument("--method", default="auto")
    parser.add_argument("--regret", default="0", help="first-stage decisions to try as well; default none")
    arguments = parser.parse_args()
    cores = sorted(os.sched_getaffinity(0))[:2]
    if len(cores) < 2:
        parser.error("two cores are needed")
    flags = ["--method", arguments.method, "--regret", arguments.regret]

    timed_sweep(arguments.case, cores, [*flags, "--vary", "demand.scale=1"])  # fills the compile cache
    one, one_totals = timed_sweep(arguments.case, cores[:1], flags + VARY)
    two, two_totals = timed_sweep(arguments.case, cores, flags + VARY)

    agree = one_totals == two_totals and all(one_totals)
    print(f"1 job on 1 core    {one:8.1f} s")
    print(f"2 jobs on 2 cores  {two:8.1f} s")
    print(f"speed-up           {one / two:8.2f}    (target {TARGET})")
    print(f"the {len(one_totals)} totals {'agree' if agree else 'differ, or some run has no plan'}")
    return 0 if agree and one / two >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
