#!/usr/bin/env python3
"""Measures the algorithms' success, and rewrites the tables of docs/results.md.

The sections robustness, ulsa and tabu need --corpus: a folder of public instances with an expected.tsv.
"""

import argparse
import concurrent.futures
import csv
import math
import os
import pathlib
import re
import statistics
import tempfile

from common import add_binary_flag, expected_rows, instance_arguments, markdown, replace_section, run, run_json

DOCUMENT = "docs/results.md"
COLOURINGS = [("DSJC125.5", 17), ("le450_15a", 15), ("flat300_20_0", 20), ("DSJC250.5", 29)]


def in_parallel(work, items):
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(work, items))


def experiment(options, profile, scratch):
    """Runs a profile, and returns a reader of the files in its result folder."""
    folder = scratch / f"{pathlib.Path(profile).stem}-results"
    run(options.bitcsp, "experiment", profile, "-o", folder)
    return lambda name: (folder / name).read_text(encoding="utf-8")


def paper(options, scratch):
    read = experiment(options, "paper", scratch)
    replace_section(DOCUMENT, "paper-sr", read("tables/paper-sr.md"))
    replace_section(DOCUMENT, "paper-aes", read("tables/paper-aes.md"))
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
    replace_section(DOCUMENT, "mushy", markdown(["algorithm", *classes, *totals], rows))
    header, rule, *lines = read("tables/comparisons.md").splitlines(keepends=True)
    against_hga1 = [line for line in lines if line.startswith("| hga1 | hga1")]
    replace_section(DOCUMENT, "mushy-tests", "".join([header, rule, *against_hga1]))


def mid(options, scratch):
    levels, profile = [0.1, 0.3, 0.5, 0.7, 0.9], scratch / "mid.toml"
    profile.write_text(
        f'seed = 1\nalgorithms = ["mid"]\ninstances = 100\nruns = 1\n'
        f"[[classes]]\nn = 15\nm = 15\ndensity = {levels}\ntightness = {levels}\n"
    )
    replace_section(DOCUMENT, "mid", experiment(options, profile, scratch)("tables/paper-sr.md"))


def solve(options, instance, algorithm, seed, seconds):
    """The seconds and evaluations to a solution, which are infinite at a time-out."""
    answer = run_json(options.bitcsp, "solve", *instance, "--algo", algorithm, "--seed", seed, "--time-limit", seconds)
    return (answer["seconds"], answer["evaluations"]) if answer["status"] == "solved" else (math.inf, math.inf)


def robustness(options, _scratch):
    files = [row for row in expected_rows(options.corpus) if row["status"] == "sat"]
    kinds = [pathlib.Path(row["file"]).parent.name for row in files]
    rows = []
    for algorithm in ["hga1", "mid", "saw", "hga1-saw", "min-conflicts", "tabu", "breakout", "ulsa", "exact"]:
        times = in_parallel(lambda row: solve(options, instance_arguments(options.corpus, row), algorithm, 1, 2), files)
        solved = [kind for kind, (seconds, _) in zip(kinds, times) if seconds < math.inf]
        rows.append([algorithm, *(solved.count(kind) for kind in dict.fromkeys(kinds)), len(solved)])
    header = ["algorithm", *(f"{kind} ({kinds.count(kind)})" for kind in dict.fromkeys(kinds)), f"all ({len(files)})"]
    replace_section(DOCUMENT, "robustness", markdown(header, rows))


def median_text(times, limit):
    median = statistics.median(seconds for seconds, _ in times)
    return f"{median:.3g}" if median < math.inf else f"> {limit}"


def ulsa(options, _scratch):
    families = {}
    for path in sorted(options.corpus.glob("*/frb*-?.csp")):
        families.setdefault(re.match(r"frb\d+-\d+", path.name).group(), []).append(path)
    jobs = [
        (path, seed)
        for family, paths in reversed(families.items())
        for path in paths
        for seed in range(1, 12 if family < "frb50" else 2)
    ]
    times = dict(zip(jobs, in_parallel(lambda job: solve(options, [job[0]], "ulsa", job[1], 300), jobs)))
    rows = []
    for family, paths in families.items():
        each = [[time for (path, _), time in times.items() if path == own] for own in paths]
        rows.append([family, len(each[0]), *(median_text(own, 300) for own in each)])
    replace_section(DOCUMENT, "ulsa", markdown(["family", "seeds", "file 1, s", "file 2, s", "file 3, s"], rows))


def tabu(options, _scratch):
    rows = []
    for graph, colours in COLOURINGS:
        instance = [next(options.corpus.glob(f"*/{graph}.col")), "--colors", colours]
        times = in_parallel(lambda seed: solve(options, instance, "tabu", seed, 60), range(1, 12))
        solved = [seconds for seconds, _ in times if seconds < math.inf]
        rows.append([graph, colours, f"{len(solved)} of 11", median_text(times, 60), f"{max(solved, default=math.nan):.3g}"])
    replace_section(DOCUMENT, "tabu", markdown(["graph", "colours", "solved in 60 s", "median, s", "slowest solved, s"], rows))


def main():
    sections = {section.__name__: section for section in [paper, mushy, mid, robustness, ulsa, tabu]}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="+", choices=sections)
    parser.add_argument("--corpus", type=pathlib.Path)
    add_binary_flag(parser)
    options = parser.parse_args()
    if options.corpus is None and {"robustness", "ulsa", "tabu"} & set(options.sections):
        parser.error("robustness, ulsa and tabu need --corpus")
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.sections:
            sections[name](options, pathlib.Path(scratch))


if __name__ == "__main__":
    main()
