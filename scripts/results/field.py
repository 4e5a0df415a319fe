#!/usr/bin/env python3
"""Measures the algorithms' success, and rewrites the tables of docs/results.md.

The sections ulsa and colouring need --corpus: a folder of public instances.
"""

import argparse
import csv
import math
import pathlib
import re
import statistics
import tempfile

from common import ROOT, add_binary_flag, in_parallel, markdown, replace_section, run, run_json

DOCUMENT = "docs/results.md"
SEEDS = 11
# The graph, the fewest colours known in the literature, and the colours asked for.
COLOURINGS = [("DSJC125.5", 17, 17), ("le450_15a", 15, 15), ("flat300_20_0", 20, 20), ("DSJC250.5", 28, 28), ("flat300_28_0", 28, 31), ("DSJC500.5", 47, 48)]


def experiment(options, profile, scratch):
    """Runs a profile, and returns a reader of the files in its result folder."""
    folder = scratch / f"{pathlib.Path(profile).stem}-results"
    # The tables give times, which must be each run's own.
    run(options.bitcsp, "experiment", profile, "-o", folder, "--no-lanes")
    return lambda name: (folder / name).read_text(encoding="utf-8")


def paper(options, scratch):
    read = experiment(options, "paper", scratch)
    rows = [[row["algorithm"], row["SR distance"]] for row in csv.DictReader(read("tables/overall.csv").splitlines())]
    replace_section(DOCUMENT, "paper-distance", markdown(["algorithm", "mean distance from the published SR"], rows))


def mushy(options, scratch):
    read = experiment(options, "mushy", scratch)
    cells = list(csv.DictReader(read("summary.csv").splitlines()))
    classes = list(dict.fromkeys(f"({cell['density']}, {cell['tightness']})" for cell in cells))
    totals = ["SR", "SR soluble", "AES", "ERT", "checks", "time"]
    rows = [
        [row["algorithm"]]
        + [f"{float(cell['sr']):.2f}" for cell in cells if cell["algorithm"] == row["algorithm"]]
        + [row[name] for name in totals]
        for row in csv.DictReader(read("tables/overall.csv").splitlines())
    ]
    shares = [f"{int(cell['soluble_runs']) / int(cell['runs']):.2f}" for cell in cells if cell["algorithm"] == "esp"]
    rows.append(["share soluble", *shares, *[""] * len(totals)])
    figure = read("figures/run-lengths-in-evaluations-b-n-15-m-15-d-0.5-t-0.5.svg")
    (ROOT / "docs/run-lengths.svg").write_text(figure, encoding="utf-8")
    replace_section(DOCUMENT, "mushy", markdown(["algorithm", *classes, *totals], rows))


def mid(options, scratch):
    levels, profile = [0.1, 0.3, 0.5, 0.7, 0.9], scratch / "mid.toml"
    profile.write_text(
        f'seed = 1\nalgorithms = ["mid"]\ninstances = 100\nruns = 1\n'
        f"[[classes]]\nn = 15\nm = 15\ndensity = {levels}\ntightness = {levels}\n"
    )
    cells = csv.DictReader(experiment(options, profile, scratch)("summary.csv").splitlines())
    rates = {f"({cell['density']}, {cell['tightness']})": (float(cell["sr"]), float(cell["published_sr"])) for cell in cells}
    shown = {name: both for name, both in rates.items() if both not in [(0, 0), (1, 1)]}
    rows = [[label, *(f"{both[side]:.2f}" for both in shown.values())] for side, label in enumerate(["ours", "published"])]
    replace_section(DOCUMENT, "mid", markdown(["SR", *shown], rows))


def solve(options, instance, algorithm, seed, seconds):
    """The seconds and evaluations to a solution, which are infinite at a time-out."""
    answer = run_json(options.bitcsp, "solve", *instance, "--algo", algorithm, "--seed", seed, "--time-limit", seconds)
    return (answer["seconds"], answer["evaluations"]) if answer["status"] == "solved" else (math.inf, math.inf)


def median_text(options, instance, algorithm, limit):
    """The median seconds over the seeds. A run is cut short once it can no longer change that."""
    times, cut = [], limit
    for seed in range(1, SEEDS + 1):
        times = sorted([*times, solve(options, instance, algorithm, seed, cut)[0]])
        cut = min(limit, 1.1 * times[SEEDS // 2] + 0.01) if len(times) > SEEDS // 2 else limit
        if times.count(math.inf) > SEEDS // 2:
            return f"> {limit}"
    return f"{times[SEEDS // 2]:.2g}"


def ulsa(options, _scratch):
    paths, families = sorted(options.corpus.glob("*/frb*-?.csp"), reverse=True), {}
    for path, median in sorted(zip(paths, in_parallel(lambda path: median_text(options, [path], "ulsa", 60), paths))):
        families.setdefault(re.match(r"frb\d+-\d+", path.name).group(), []).append(median)
    rows = [[family, *medians] for family, medians in families.items()]
    replace_section(DOCUMENT, "ulsa", markdown(["family", "file 1, s", "file 2, s", "file 3, s"], rows))


def colouring(options, _scratch):
    def row(case):
        instance = [next(options.corpus.glob(f"*/{case[0]}.col*")), "--colors", case[2]]
        return [*case, *(median_text(options, instance, algorithm, 20) for algorithm in ["tabu", "head"])]

    header = ["graph", "best known k", "k", "tabu, s", "head, s"]
    replace_section(DOCUMENT, "colouring", markdown(header, in_parallel(row, COLOURINGS)))


def main():
    sections = {section.__name__: section for section in [paper, mushy, mid, ulsa, colouring]}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="+", choices=sections)
    parser.add_argument("--corpus", type=pathlib.Path)
    add_binary_flag(parser)
    options = parser.parse_args()
    if options.corpus is None and {"ulsa", "colouring"} & set(options.sections):
        parser.error("ulsa and colouring need --corpus")
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.sections:
            sections[name](options, pathlib.Path(scratch))


if __name__ == "__main__":
    main()
