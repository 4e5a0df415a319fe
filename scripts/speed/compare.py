#!/usr/bin/env python3
"""Builds an earlier commit beside this checkout, and prints how many times faster the checkout is.

Both run the same instances, seeds and budgets on one core, in turns; the least time of each counts.
Runs go one at a time, except in the sections `lanes` and `short`.
Exits with 1 if a counter or an improvement of any run differs. The working tree is left alone.
"""

import argparse
import csv
import dataclasses
import functools
import json
import pathlib
import statistics
import sys
import tempfile
from collections.abc import Iterator

from common import FIVE, ROOT, add_binary_flag, markdown, run

ALL = [*FIVE, "mid", "saw", "hga1-saw", "min-conflicts", "tabu", "breakout", "ulsa"]


@dataclasses.dataclass(frozen=True)
class Work:
    """An instance, as the keys of a profile's class, and a budget for each algorithm."""

    label: str
    keys: dict[str, object]
    budgets: dict[str, int]
    runs: int = 1
    parameters: str = "{}"
    instances: int = 1
    lanes: bool = False


def dense(n: int, m: int, density: float, tightness: float = 0.3) -> dict[str, object]:
    return {"n": n, "m": m, "density": density, "tightness": tightness}


def sparse(n: int) -> dict[str, object]:
    return {"n": n, "m": 16, "degree": 20, "tightness": 0.3}


def midsize(_corpus: pathlib.Path | None) -> Iterator[Work]:
    rows = [
        ("n = 65, m = 32", dense(65, 32, 0.3), 100_000),
        ("n = 100, m = 40", dense(100, 40, 0.3), 50_000),
        ("n = 200, m = 64", dense(200, 64, 0.2), 20_000),
        ("n = 1,000, m = 16", sparse(1000), 10_000),
        ("n = 10,000, m = 16", sparse(10_000), 1000),
    ]
    for label, keys, budget in rows:
        cheap = dict.fromkeys(["hga2", "arc", "mid"], 100_000)
        yield Work(label, keys, {"hga1": budget, "hga3": budget, **cheap, "esp": budget // 4, "saw": budget // 2})


def small(corpus: pathlib.Path | None) -> Iterator[Work]:
    yield Work("n = m = 15", dense(15, 15, 0.7, 0.5), dict.fromkeys(ALL, 100_000), runs=10)
    if corpus:
        yield Work("frb59-26-1", {"files": str(corpus / "frb-csp/frb59-26-1.csp")}, dict.fromkeys(ALL, 100_000), runs=3)


def walks(_corpus: pathlib.Path | None) -> Iterator[Work]:
    keys = {"model": "rb", "n": 100, "m": 40, "r": 2.78, "tightness": 0.25, "forced": True}
    yield Work("Model RB, n = 100, m = 40", keys, dict.fromkeys(["ulsa", "min-conflicts"], 2_000_000))


def large(_corpus: pathlib.Path | None) -> Iterator[Work]:
    budgets = {"hga1": 500, "hga2": 20_000, "arc": 20_000, "tabu": 10_000, "breakout": 10_000}
    yield Work("n = 100,000, m = 16", sparse(100_000), budgets)


def kinds(_corpus: pathlib.Path | None) -> Iterator[Work]:
    budgets = dict.fromkeys(["hga1", "hga3"], 5000)
    yield Work("n = 500, m = 8, degree 350", dense(500, 8, 0.7, 0.1), budgets)
    yield Work("n = 100, m = 200", dense(100, 200, 0.3, 0.4), budgets)
    yield Work("n = 300, m = 5", dense(300, 5, 0.03), budgets, runs=5)
    yield Work("n = 300, m = 24, 500 individuals", dense(300, 24, 0.1), budgets, 3, "{ population-size = 500 }")


def starts(_corpus: pathlib.Path | None) -> Iterator[Work]:
    for n in (10_000, 100_000):
        yield Work(f"first 100 evaluations, n = {n:,}", sparse(n), dict.fromkeys(FIVE, 100), runs=3)


def million(_corpus: pathlib.Path | None) -> Iterator[Work]:
    yield Work("first 100 evaluations, n = 1,000,000", sparse(1_000_000), dict.fromkeys(FIVE, 100))


def wide(_corpus: pathlib.Path | None) -> Iterator[Work]:
    for m in (65, 80, 96, 112, 128):
        keys = sparse(100) | {"m": m, "tightness": 0.4}
        yield Work(f"n = 100, m = {m}", keys, dict.fromkeys(["hga1", "hga3"], 100_000), runs=3)


def lanes(_corpus: pathlib.Path | None) -> Iterator[Work]:
    rows = [
        ("n = m = 15, 128 runs", dense(15, 15, 0.7, 0.5), 1, 128),
        ("n = m = 15, 10 runs on each of 16", dense(15, 15, 0.5, 0.7), 16, 10),
        ("n = m = 15, runs that end apart", dense(15, 15, 0.5, 0.42), 8, 20),
        ("n = m = 20, 128 runs", dense(20, 20, 0.5, 0.6), 1, 128),
        ("n = 10, m = 7, 128 runs", dense(10, 7, 0.8, 0.6), 1, 128),
    ]
    for label, keys, instances, runs in rows:
        yield Work(label, keys, dict.fromkeys(FIVE, 30_001), runs, instances=instances, lanes=True)


def short(_corpus: pathlib.Path | None) -> Iterator[Work]:
    rows = [
        ("n = m = 15, 32 runs of 300", dense(15, 15, 0.7, 0.5), 32, 300),
        ("n = m = 15, 10 runs of 500", dense(15, 15, 0.5, 0.7), 10, 500),
        ("n = m = 15, 10 runs, soon solved", dense(15, 15, 0.3, 0.4), 10, 10_000),
        ("n = m = 15, 3 runs of 5,000", dense(15, 15, 0.5, 0.7), 3, 5000),
        ("n = m = 20, 16 runs of 300", dense(20, 20, 0.5, 0.6), 16, 300),
        ("n = 8, m = 4, 10 runs of 2,000", dense(8, 4, 0.8, 0.6), 10, 2000),
    ]
    for label, keys, runs, budget in rows:
        yield Work(label, keys, dict.fromkeys(FIVE, budget), runs, instances=100, lanes=True)


SECTIONS = {
    section.__name__: section for section in [small, midsize, walks, large, kinds, starts, million, wide, lanes, short]
}


def build(commit: str) -> pathlib.Path:
    """The release binary of a commit, kept under target/."""
    name = run("git", "-C", ROOT, "rev-parse", "--verify", f"{commit}^{{commit}}").stdout.strip()
    folder = ROOT / "target" / "earlier" / name
    binary = folder / "target" / "release" / "bitcsp"
    if not binary.exists():
        print(f"building {commit}", file=sys.stderr)
        folder.mkdir(parents=True, exist_ok=True)
        run("git", "-C", ROOT, "archive", "-o", folder / "source.tar", name)
        run("tar", "-xf", folder / "source.tar", "-C", folder)
        run("cargo", "build", "--release", "--locked", "--target-dir", folder / "target", cwd=folder)
    return binary


def profile(work: Work, algorithm: str, seed: int) -> str:
    lines = [f"seed = {seed}", f"instances = {work.instances}", f"runs = {work.runs}", "traces = true"]
    lines += [f"max_evals = {work.budgets[algorithm]}", "[[variants]]", f'label = "{algorithm}"']
    lines += [f'algorithm = "{algorithm}"', f"parameters = {work.parameters}", "[[classes]]"]
    return "\n".join(lines + [f"{key} = {json.dumps(value)}" for key, value in work.keys.items()])


@functools.cache
def has_lanes(binary: pathlib.Path) -> bool:
    return "--no-lanes" in run(binary, "experiment", "--help").stdout


def timed(binary: pathlib.Path, text: str, backend: str, in_lanes: bool) -> tuple[float, list[list[str]]]:
    """The seconds of search, and all that must be equal between two builds."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = pathlib.Path(scratch)
        (folder / "work.toml").write_text(text, encoding="utf-8")
        flags = ["--threads", 1, "--backend", backend, *(["--no-lanes"] if has_lanes(binary) and not in_lanes else [])]
        run(binary, "experiment", folder / "work.toml", "-o", folder / "out", *flags)
        rows, traces = (
            list(csv.DictReader((folder / "out" / name).read_text(encoding="utf-8").splitlines()))
            for name in ["runs.csv", "traces.csv"]
        )
    counters = [[row[key] for key in ["seed", "evaluations", "checks", "violations"]] for row in rows]
    return sum(float(row["seconds"]) for row in rows), counters + [[trace["improvements"]] for trace in traces]


def ratio(binaries: list[pathlib.Path], work: Work, algorithm: str, options: argparse.Namespace) -> float:
    text, backend = profile(work, algorithm, options.seed), options.backend
    rounds = [[timed(binary, text, backend, work.lanes) for binary in binaries] for _ in range(options.repeats)]
    if any(earlier[1] != present[1] for earlier, present in rounds):
        sys.exit(f"the trajectories differ on {backend} for this profile:\n{text}")
    earlier, present = (min(seconds for seconds, _ in side) for side in zip(*rounds))
    return earlier / present


def table(works: list[Work], binaries: list[pathlib.Path], options: argparse.Namespace) -> tuple[str, list[float]]:
    """A table in Markdown, and its ratios."""
    names = [name for name in options.algo if any(name in work.budgets for work in works)]
    ratios = [[ratio(binaries, work, name, options) for name in names] for work in works]
    rows = [[work.label, *(f"{each:.2f}x" for each in row)] for work, row in zip(works, ratios)]
    if len(works) > 2:
        rows.append(["geometric mean", *(f"{statistics.geometric_mean(column):.2f}x" for column in zip(*ratios))])
    return markdown([options.backend, *names], rows), [each for row in ratios for each in row]


def main() -> None:
    csv.field_size_limit(sys.maxsize)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="the earlier commit")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--algo", nargs="+", choices=ALL, default=ALL)
    parser.add_argument("--backend", default="auto")
    parser.add_argument("--corpus", type=pathlib.Path, help="the folder of public instances; adds their rows")
    parser.add_argument("--seed", type=int, default=1, help="draws other instances and runs")
    parser.add_argument("--repeats", type=int, default=3)
    add_binary_flag(parser)
    options = parser.parse_args()
    if pathlib.Path(options.bitcsp) == ROOT / "target" / "release" / "bitcsp":
        run("cargo", "build", "--release", cwd=ROOT)
    binaries = [build(options.commit), pathlib.Path(options.bitcsp)]
    everything: list[float] = []
    for name in options.only:
        works = list(SECTIONS[name](options.corpus and options.corpus.resolve()))
        text, ratios = table(works, binaries, options)
        print(text, flush=True)
        everything += ratios
    if everything:
        print(f"geometric mean of all {len(everything)} ratios: {statistics.geometric_mean(everything):.3f}x")


if __name__ == "__main__":
    main()
