#!/usr/bin/env python3
"""Times bitcsp beside ACE, CP-SAT and toulbar2, as `command` variants of one experiment.

It runs the Model RB files given, and three insoluble instances that it draws. `bitcsp experiment` pins
each solver to a core, times its whole process and checks its answer.
Needs Linux, Java, toulbar2 and `pip install pycsp3 ortools`.
"""

import argparse
import csv
import json
import math
import pathlib
import statistics
import sys
import tempfile

from common import ROOT, ace_jar, add_binary_flag, markdown, replace_section, run, run_json

# n, m and the average degree of Model B, at the predicted transition.
INSOLUBLE = [(30, 20, 18), (40, 12, 24), (100, 8, 10)]


def insoluble_file(bitcsp: str, n: int, m: int, degree: int, folder: pathlib.Path) -> pathlib.Path:
    path, tightness = folder / f"B-{n}-{m}-{degree}.csp", f"{1 - m ** (-2 / degree):.3f}"
    for seed in range(1, 100):
        run(bitcsp, "generate", "-n", n, "-m", m, "--degree", degree, "-t", tightness, "--seed", seed, "-o", path)
        if run_json(bitcsp, "solve", path, "--algo", "exact")["status"] == "unsatisfiable":
            return path
    sys.exit(f"found no insoluble instance for {path.stem}")


def medians(
    options: argparse.Namespace, commands: dict[str, list[str]], files: list[pathlib.Path], runs: int
) -> dict[tuple[str, str], float]:
    """The median seconds to a verdict, by file name and solver. A time-out counts as infinite."""
    lines = [f"runs = {runs}", f"time_limit = {options.seconds}", f"files = {json.dumps(list(map(str, files)))}"]
    for label, command in commands.items():
        lines += ["[[variants]]", f"label = {json.dumps(label)}", f"command = {json.dumps(command)}"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = pathlib.Path(scratch)
        (folder / "peers.toml").write_text("\n".join(lines), encoding="utf-8")
        run(options.bitcsp, "experiment", folder / "peers.toml", "-o", folder / "out", "--allow-commands")
        rows = list(csv.DictReader((folder / "out" / "runs.csv").read_text(encoding="utf-8").splitlines()))
    times: dict[tuple[str, str], list[float]] = {}
    for row in rows:
        if row["status"] in ("crashed", "wrong-answer"):
            sys.exit(f"{row['algorithm']} on {row['class']}: {row['status']}")
        seconds = math.inf if row["status"] == "unknown" else float(row["seconds"])
        times.setdefault((row["class"], row["algorithm"]), []).append(seconds)
    return {key: statistics.median(each) for key, each in times.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=pathlib.Path, help="satisfiable Model RB files")
    parser.add_argument("--seconds", type=float, default=60, help="time limit of each run")
    parser.add_argument("--runs", type=int, default=3, help="runs of each complete solver")
    parser.add_argument("--update-docs", action="store_true", help="rewrite the table in docs/results.md")
    add_binary_flag(parser)
    options = parser.parse_args()
    bitcsp = str(pathlib.Path(options.bitcsp).resolve())
    solve = [bitcsp, "solve", "{instance}", "--seed", "{seed}", "--time-limit", "{time_limit}", "--json", "--algo"]
    adapter = [sys.executable, str(ROOT / "scripts" / "results" / "peer_adapter.py"), "--bitcsp", bitcsp]
    complete = {
        "exact": [*solve, "exact"],
        "ACE": ["java", "-jar", str(ace_jar()), "{instance}", "-npc"],
        "CP-SAT": [*adapter, "cp-sat", "{instance}"],
        "toulbar2": [*adapter, "toulbar2", "{instance}"],
    }
    with tempfile.TemporaryDirectory() as scratch:
        soluble = [path.resolve() for path in options.files]
        files = soluble + [insoluble_file(bitcsp, *sizes, pathlib.Path(scratch)) for sizes in INSOLUBLE]
        times = medians(options, complete, files, options.runs) | medians(options, {"ulsa": [*solve, "ulsa"]}, soluble, 21)

    def cell(path: pathlib.Path, name: str) -> str:
        seconds = times.get((path.name, name))
        return "" if seconds is None else f"{seconds:.3g}" if seconds < math.inf else f"> {options.seconds:g}"

    names = ["ulsa", *complete]
    rows = [[path.stem, "yes" if path in soluble else "no", *(cell(path, name) for name in names)] for path in files]
    table = markdown(["seconds", "soluble", *names], rows)
    if options.update_docs:
        replace_section("docs/results.md", "peers", table)
    else:
        print(table)


if __name__ == "__main__":
    main()
