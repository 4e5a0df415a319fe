#!/usr/bin/env python3
"""Runs profiles/examples/history.toml, and rewrites the table and the figure on convergence in docs/results.md."""

import argparse
import collections
import csv
import dataclasses
import math
import pathlib
import shutil
import statistics
import tempfile

from common import ROOT, add_binary_flag, markdown, replace_section, run

CONVERGED_BELOW = 0.2
HEADER = ["algorithm", "SR", "converged after", "successes after that", "failures that lost their best"]


@dataclasses.dataclass(frozen=True)
class Run:
    is_solved: bool
    evaluations: int
    # Infinite if its diversity never fell so far.
    converged_after: float
    has_lost_best: bool


def summarised(samples: list[dict[str, str]]) -> Run:
    converged = (int(sample["evaluations"]) for sample in samples if float(sample["diversity"]) < CONVERGED_BELOW)
    last = samples[-1]
    return Run(
        is_solved=last["best"] == "0",
        evaluations=int(last["evaluations"]),
        converged_after=next(converged, math.inf),
        has_lost_best=int(last["population_best"]) > int(last["best"]),
    )


def row(label: str, runs: list[Run]) -> list[str]:
    solved, failed = ([own for own in runs if own.is_solved == wanted] for wanted in (True, False))
    median = statistics.median_low(own.converged_after for own in failed)
    return [
        label,
        f"{len(solved) / len(runs):.2f}",
        "never" if math.isinf(median) else f"{median:,}",
        f"{sum(own.evaluations > own.converged_after for own in solved)} of {len(solved)}",
        f"{sum(own.has_lost_best for own in failed)} of {len(failed)}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_binary_flag(parser)
    bitcsp = parser.parse_args().bitcsp
    samples = collections.defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        folder = pathlib.Path(scratch)
        run(bitcsp, "experiment", ROOT / "profiles/examples/history.toml", "-o", folder)
        shutil.copy(next(folder.glob("figures/diversity-*.svg")), ROOT / "docs/diversity.svg")
        with open(folder / "history.csv", encoding="utf-8", newline="") as log:
            for sample in csv.DictReader(log):
                samples[sample["algorithm"], sample["instance"], sample["run"]].append(sample)
    runs = collections.defaultdict(list)
    for (label, _, _), own in samples.items():
        runs[label].append(summarised(own))
    replace_section("docs/results.md", "diversity", markdown(HEADER, [row(label, own) for label, own in runs.items()]))


if __name__ == "__main__":
    main()
