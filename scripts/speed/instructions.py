#!/usr/bin/env python3
"""Counts the instructions that an evaluation executes on an emulated Arm CPU. A count is not a time.

Each way makes the same runs with two budgets. The difference counts, which leaves out the start and the report.
Needs qemu-user, a C compiler, and the binary that `scripts/check/emulate.sh aarch64` builds.
"""

import argparse
import csv
import functools
import pathlib
import statistics
import sys
import tempfile

from common import FIVE, ROOT, in_parallel, markdown, replace_section, run
from compare import Work, dense, profile

RUNS, BUDGETS = 16, (5000, 25_000)
WAYS = {
    "portable": ["--backend", "portable"],
    "neon, one run at a time": ["--backend", "neon", "--no-lanes"],
    "neon, in lanes": ["--backend", "neon"],
}


def executed(command: list[str], text: str) -> tuple[int, int]:
    """The instructions and the evaluations of an experiment."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = pathlib.Path(scratch)
        (folder / "work.toml").write_text(text, encoding="utf-8")
        count = run(*command, folder / "work.toml", "-o", folder / "out").stderr.splitlines()[-1]
        rows = csv.DictReader((folder / "out" / "runs.csv").read_text(encoding="utf-8").splitlines())
    return int(count), sum(int(row["evaluations"]) for row in rows)


def per_evaluation(command: list[str], options: argparse.Namespace, algorithm: str) -> float:
    keys = dense(options.n, options.m, options.density, options.tightness)
    works = [Work("", keys, {algorithm: budget}, RUNS) for budget in BUDGETS]
    short, long = (executed(command, profile(work, algorithm, options.seed)) for work in works)
    if long[1] == short[1]:
        sys.exit(f"{algorithm} solves this class at once: raise the tightness")
    return (long[0] - short[0]) / (long[1] - short[1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bitcsp", default=ROOT / "target/cross/aarch64-unknown-linux-gnu/release/bitcsp")
    for flag, default in [("-n", 15), ("-m", 15), ("--density", 0.7), ("--tightness", 0.5), ("--seed", 1)]:
        parser.add_argument(flag, type=type(default), default=default, help=f"[default: {default}]")
    parser.add_argument("--write", action="store_true", help="rewrite the table in docs/performance.md")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        plugin = f"{scratch}/instructions.so"
        run("cc", "-O2", "-shared", "-fPIC", pathlib.Path(__file__).with_suffix(".c"), "-o", plugin)
        qemu = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", "-plugin", plugin]
        experiment = [*qemu, options.bitcsp, "experiment", "--threads", "1"]
        counts = {
            way: in_parallel(functools.partial(per_evaluation, [*experiment, *flags], options), FIVE)
            for way, flags in WAYS.items()
        }
    rows = [["portable", *(f"{count:.0f}" for count in counts["portable"]), ""]]
    for way in list(WAYS)[1:]:
        shares = [own / portable for own, portable in zip(counts[way], counts["portable"])]
        cells = [f"{count:.0f}, {share:.0%}" for count, share in zip(counts[way], shares)]
        rows.append([way, *cells, f"{statistics.geometric_mean(shares):.0%}"])
    table = markdown(["back end", *FIVE, "geometric mean"], rows)
    if options.write:
        replace_section("docs/performance.md", "instructions", table)
    else:
        print(table)


if __name__ == "__main__":
    main()
