#!/usr/bin/env python3
"""Counts how often `bench --fail-below 0.8` fails an unchanged binary, and how often it misses a loss of 30% in one row.

Each round takes a new baseline of plain `bench`. For the loss, one of its rows is made faster by that much.
"""

import argparse
import json
import multiprocessing
import os
import pathlib
import random
import tempfile
import time

from common import add_binary_flag, run, run_json

KEPT_SPEED = 0.7


def disturb(seed: int) -> None:
    """Competes for a core a quarter of the time, in spells of about half a second."""
    draws = random.Random(seed)
    os.sched_setaffinity(0, [sorted(os.sched_getaffinity(0))[seed]])
    while True:
        time.sleep(draws.expovariate(1 / 1.5))
        end = time.monotonic() + draws.expovariate(1 / 0.5)
        while time.monotonic() < end:
            pass


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=40)
    parser.add_argument("--disturb", action="store_true", help="run a process on each core that is busy now and then")
    parser.add_argument("flags", nargs="*", help="for the baseline, after --")
    add_binary_flag(parser)
    options = parser.parse_args()
    for core in range(len(os.sched_getaffinity(0)) if options.disturb else 0):
        multiprocessing.Process(target=disturb, args=[core], daemon=True).start()
    false_alarms, misses, covering = 0, 0, []
    with tempfile.TemporaryDirectory() as folder:
        baseline = pathlib.Path(folder, "old.json")
        gate = [options.bitcsp, "bench", "--baseline", baseline, "--fail-below", 0.8, "--json"]
        for number in range(options.rounds):
            rows = run_json(options.bitcsp, "bench", *options.flags)
            baseline.write_text(json.dumps(rows))
            unchanged = run(*gate, check=False)
            false_alarms += unchanged.returncode != 0
            covering += [row["baseline_interval"][0] <= 1 <= row["baseline_interval"][1] for row in json.loads(unchanged.stdout)]
            row = rows[number % len(rows)]
            row["evals_per_second"] /= KEPT_SPEED
            row["samples"] = [rate / KEPT_SPEED for rate in row["samples"]]
            baseline.write_text(json.dumps(rows))
            misses += run(*gate, check=False).returncode == 0
    print(f"of {options.rounds} rounds, {false_alarms} failed an unchanged binary and {misses} missed the loss")
    print(f"{sum(covering)} of {len(covering)} intervals of the unchanged binary hold 1")


if __name__ == "__main__":
    main()
