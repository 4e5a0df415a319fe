#!/usr/bin/env python3
"""Measures `auto`, `--colors min` and `exact` on structure, and rewrites their tables in docs/results.md.

Each run has one thread. The script fails if a verdict contradicts a known one, or if `check` refuses a colouring.
"""

import argparse
import dataclasses
import json
import math
import pathlib
import re
import statistics
import sys
import time

from common import ROOT, expected_rows, in_parallel, instance_arguments, markdown, replace_section, run, run_json, run_sections

DOCUMENT = "docs/results.md"
SHORT, LONG, FLOOR = 1, 10, 0.01
MEMBERS = ["tabu", "breakout", "ulsa", "min-conflicts", "head", "exact"]
VERDICTS = {"sat": "solved", "unsat": "unsatisfiable"}


@dataclasses.dataclass(frozen=True)
class Graph:
    name: str
    best_known: int | None
    # The colours that it gets as an instance for `auto`, if it is not in the corpus.
    colours: int | None = None
    seconds: int = 20


GRAPHS = [
    Graph("sta-f-83", None, 13),
    Graph("car-s-91", None, 27),
    Graph("pur-s-93", None, 31),
    Graph("polblogs", None, 21),
    Graph("r250.5", 65, 65),
    Graph("DSJR500.5", 122, 122),
    Graph("wap06a", 40, 40),
    Graph("le450_15a", 15),
    Graph("le450_15c", 15, 15),
    Graph("le450_25c", 25, 26),
    Graph("flat300_20_0", 20),
    Graph("flat300_28_0", 28),
    Graph("DSJC125.5", 17),
    Graph("DSJC250.5", 28),
    Graph("DSJC500.5", 47),
    Graph("DSJC1000.5", 82, 84, seconds=90),
]


@dataclasses.dataclass(frozen=True)
class Case:
    family: str
    arguments: tuple[object, ...]
    verdict: str | None


@dataclasses.dataclass(frozen=True)
class Timing:
    """Seconds to settle a case, which are infinite if it was not settled."""

    search: float = math.inf
    process: float = math.inf


def graph_file(options: argparse.Namespace, graph: Graph) -> pathlib.Path:
    found = [path for folder in [options.structured, options.corpus] for path in folder.rglob(f"{graph.name}.col*")]
    return found[0] if found else sys.exit(f"neither folder has {graph.name}.col")


def quasigroups(options: argparse.Namespace) -> list[pathlib.Path]:
    return sorted(options.structured.glob("qwh*.xml"))


def cases(options: argparse.Namespace) -> list[Case]:
    public = [
        Case(pathlib.Path(row["file"]).parent.name, tuple(instance_arguments(options.corpus, row)), VERDICTS.get(row["status"]))
        for row in expected_rows(options.corpus)
        if row["status"] != "refuse"
    ]
    graphs = [(graph_file(options, graph), "--colors", graph.colours) for graph in GRAPHS if graph.colours]
    return public + [Case("structured", arguments, "solved") for arguments in [*graphs, *((path,) for path in quasigroups(options))]]


def settle(options: argparse.Namespace, case: Case, algorithm: str, seconds: float) -> Timing:
    flags = ["--algo", algorithm, "--seed", options.seed, "--threads", 1, "--time-limit", seconds, "--json"]
    started = time.perf_counter()
    # An algorithm may refuse an instance, as `head` does with any but a colouring.
    result = run(options.bitcsp, "solve", *case.arguments, *flags, check=algorithm == "auto")
    process = time.perf_counter() - started
    if result.returncode != 0 or (answer := json.loads(result.stdout))["status"] == "unknown":
        return Timing()
    if case.verdict not in (None, answer["status"]):
        sys.exit(f"{algorithm} says that {case.arguments[0]} is {answer['status']}")
    return Timing(answer["seconds"], process) if answer["seconds"] <= seconds else Timing()


def mean_ratio(pairs: list[tuple[float, float]]) -> float:
    return statistics.geometric_mean(max(min(own, LONG), FLOOR) / max(best, FLOOR) for own, best in pairs if best < math.inf)


def auto(options: argparse.Namespace) -> None:
    singles = [entry["name"] for entry in run_json(options.bitcsp, "algorithms") if entry["name"] not in ("auto", "ga")]

    def measure(case: Case) -> dict[str, Timing]:
        timings = {name: settle(options, case, name, SHORT) for name in singles}
        if all(timing == Timing() for timing in timings.values()):
            timings |= {name: settle(options, case, name, LONG) for name in MEMBERS}
        timings["auto"] = settle(options, case, "auto", LONG)
        print(case.arguments[0], {name: own.search for name, own in timings.items() if own != Timing()}, file=sys.stderr)
        return timings

    files = cases(options)
    timings, families = in_parallel(measure, files), [case.family for case in files]
    best = [Timing(min(each[name].search for name in singles), min(each[name].process for name in singles)) for each in timings]
    own = [each["auto"] for each in timings]

    def row(label: str, times: list[Timing], limit: float) -> list[object]:
        settled = [family for family, timing in zip(families, times) if timing.search <= limit]
        return [label, *(settled.count(family) for family in dict.fromkeys(families)), len(settled)]

    rows = sorted((row(name, [each[name] for each in timings], SHORT) for name in singles), key=lambda cells: int(str(cells[-1])))
    rows += [row("any one of them", best, SHORT), row("**auto**", own, SHORT), row(f"**auto**, in {LONG} s", own, LONG)]
    header = [f"settled in {SHORT} s", *(f"{name} ({families.count(name)})" for name in dict.fromkeys(families)), f"all ({len(files)})"]
    search = mean_ratio([(mine.search, other.search) for mine, other in zip(own, best)])
    process = mean_ratio([(mine.process, other.process) for mine, other in zip(own, best)])
    hard = mean_ratio([(mine.search, other.search) for mine, other in zip(own, best) if other.search > FLOOR])
    quick = [mine.search <= LONG for mine, other in zip(own, best) if other.search <= SHORT]
    summary = [
        ["its search time over that of each file's best algorithm, geometric mean", f"{search:.2f}x"],
        [f"the same, on the {sum(FLOOR < other.search < math.inf for other in best)} files where the best takes over 10 ms", f"{hard:.2f}x"],
        ["the same for the whole process, on all files", f"{process:.2f}x"],
        [f"of the files that any one settles in {SHORT} s, settled in {LONG} s", f"{sum(quick)} of {len(quick)}"],
    ]
    replace_section(DOCUMENT, "auto", markdown(header, rows) + "\n" + markdown(["auto", ""], summary))


@dataclasses.dataclass(frozen=True, order=True)
class Colouring:
    colours: int
    # When it was found.
    seconds: float
    at_least: int
    # When the bounds met, or infinite.
    proved: float


def fewest_colours(options: argparse.Namespace, graph: Graph, seed: int, seconds: int) -> Colouring:
    path = graph_file(options, graph)
    result = run(options.bitcsp, "solve", path, "--colors", "min", "--seed", seed, "--threads", 1, "--time-limit", seconds, "--json")
    answer = json.loads(result.stdout)
    colours, at_least = answer["colors"], answer["colors_at_least"]
    run(options.bitcsp, "check", path, "-", "--colors", colours, input=result.stdout)
    if graph.best_known and at_least > graph.best_known:
        sys.exit(f"{graph.name} has a colouring with {graph.best_known} colours, below the bound of {at_least}")
    found = float(re.findall(rf"(\S+) s +{colours} colours", result.stderr)[0])
    print(graph.name, "seed", seed, colours, found, at_least, answer["seconds"], file=sys.stderr)
    return Colouring(colours, found, at_least, answer["seconds"] if colours == at_least else math.inf)


def colours(options: argparse.Namespace) -> None:
    seeds = range(options.seed, options.seed + 5)

    def row(graph: Graph) -> list[object]:
        runs = sorted(fewest_colours(options, graph, seed, graph.seconds) for seed in seeds)
        median, proved = runs[len(runs) // 2], statistics.median(each.proved for each in runs)
        is_open = median.colours > (graph.best_known or median.at_least)
        longer = fewest_colours(options, graph, options.seed, options.longer).colours if is_open else ""
        found = [median.colours, f"{median.seconds:.2f}", runs[-1].colours]
        bound = [statistics.median(each.at_least for each in runs), f"{proved:.2f}" if proved < math.inf else ""]
        return [graph.name, graph.best_known or "", *found, *bound, longer]

    header = ["graph", "best known k", "k", "found at, s", "worst seed", "at least", "proved at, s", f"k in {options.longer} s"]
    replace_section(DOCUMENT, "fewest-colours", markdown(header, in_parallel(row, GRAPHS[::-1])[::-1]))


def structure(options: argparse.Namespace) -> None:
    folder = ROOT / "tests" / "data" / "cases"
    work: list[tuple[pathlib.Path, list[object]]] = [(path, []) for path in [*quasigroups(options), folder / "sudoku25.xml"]]
    work += [(path, []) for path in sorted(folder.glob("pigeons*.xml"))]
    work += [(folder / name, ["--colors", 3, "--count"]) for name in ["triangles20.col", "path40.col"]]

    def row(path: pathlib.Path, flags: list[object]) -> list[object]:
        answers = [run_json(options.bitcsp, "solve", path, "--algo", "exact", *flags) for _ in range(3)]
        found = f"{answers[0]['solutions']:,} solutions" if flags else answers[0]["status"]
        return [path.name, found, f"{statistics.median(answer['seconds'] for answer in answers):.2g}"]

    replace_section(DOCUMENT, "structure", markdown(["file", "answer", "seconds"], [row(*each) for each in work]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=pathlib.Path, required=True, help="a folder of public instances with an expected.tsv")
    parser.add_argument("--structured", type=pathlib.Path, required=True, help="a folder with the other graphs, and qwh*.xml")
    parser.add_argument("--longer", type=int, default=300, help="seconds for a graph that is left above its best known k")
    parser.add_argument("--seed", type=int, default=1)
    run_sections(parser, [auto, colours, structure])


if __name__ == "__main__":
    main()
