#!/usr/bin/env python3
"""Times bitcsp beside ACE, CP-SAT and toulbar2 on Model RB `.csp` files, each on one core.

The peers are complete solvers: unlike a local search, they can also prove unsatisfiability.
A time is that of the whole process, reading the file included, except that CP-SAT's leaves out
Python and building the model. Every solution is checked, and a time-out counts as infinite.
Needs Linux, Java, toulbar2 and `pip install pycsp3 ortools`.
"""

import argparse
import concurrent.futures
import math
import os
import pathlib
import queue
import re
import statistics
import subprocess
import tempfile
import time

from common import ace_jar, add_binary_flag, markdown, replace_section, run, run_json


class Instance:
    """A Model RB file, rewritten for each solver."""

    def __init__(self, bitcsp, path, folder):
        self.path, self.xcsp3, self.wcsp = path, folder / "instance.xml", folder / "instance.wcsp"
        info = run_json(bitcsp, "info", path)
        self.n, self.m, self.nogoods = info["variables"], info["max_domain"], {}
        for line in run(bitcsp, "convert", path, "--format", "rb").stdout.splitlines():
            first, second, *values = map(int, re.findall(r"\d+", line))
            self.nogoods[first, second] = list(zip(values[::2], values[1::2]))
        run(bitcsp, "convert", path, "-o", self.xcsp3)
        lines = [f"instance {self.n} {self.m} {len(self.nogoods)} 1", " ".join([str(self.m)] * self.n)]
        for (first, second), pairs in self.nogoods.items():
            lines += [f"2 {first} {second} 0 {len(pairs)}", *(f"{a} {b} 1" for a, b in pairs)]
        self.wcsp.write_text("\n".join(lines) + "\n")


def timed(limit, *command):
    """The seconds that a command took and its output, which is empty after a time-out."""
    started = time.perf_counter()
    try:
        output = run(*command, check=False, timeout=limit).stdout
    except subprocess.TimeoutExpired:
        return math.inf, ""
    return time.perf_counter() - started, output


def bitcsp_with(algorithm):
    def solve(options, instance, seed):
        flags = ["--algo", algorithm, "--seed", seed, "--time-limit", 2 * options.seconds, "--format", "competition"]
        return timed(options.seconds, options.bitcsp, "solve", instance.path, *flags)

    return solve


def ace(options, instance, _seed):
    return timed(options.seconds, "java", "-jar", ace_jar(), instance.xcsp3, "-npc")


def toulbar2(options, instance, _seed):
    seconds, output = timed(options.seconds, "toulbar2", instance.wcsp, "-s")
    return seconds, "v " + "".join(re.findall(rf"^((?: \d+){{{instance.n}}}) *$", output, re.MULTILINE)[-1:])


def cp_sat(options, instance, _seed):
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    variables = [model.new_int_var(0, instance.m - 1, f"x{index}") for index in range(instance.n)]
    for (first, second), pairs in instance.nogoods.items():
        model.add_forbidden_assignments([variables[first], variables[second]], pairs)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, options.seconds
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return math.inf, ""
    return solver.wall_time, "v " + " ".join(str(solver.value(variable)) for variable in variables)


# The name, the function and the number of seeds, over which the median is taken.
SOLVERS = [
    ("bitcsp ulsa", bitcsp_with("ulsa"), 21),
    ("bitcsp exact", bitcsp_with("exact"), 1),
    ("ACE", ace, 1),
    ("CP-SAT", cp_sat, 1),
    ("toulbar2", toulbar2, 1),
]


def median_seconds(options, instance, solver, free_cores):
    name, solve, seeds = solver
    core, times = free_cores.get(), []
    try:
        # This pins the calling thread, and so the processes that it starts.
        os.sched_setaffinity(0, {core})
        for seconds, answer in (solve(options, instance, seed) for seed in range(1, seeds + 1)):
            if seconds < math.inf and run(options.bitcsp, "check", instance.path, "-", input=answer, check=False).returncode:
                raise SystemExit(f"{name} ended without a valid solution of {instance.path}:\n{answer[-500:]}")
            times.append(seconds)
    finally:
        free_cores.put(core)
    return statistics.median(times)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=pathlib.Path, help="satisfiable Model RB files")
    parser.add_argument("--seconds", type=float, default=60, help="time limit of each run")
    parser.add_argument("--update-docs", action="store_true", help="rewrite the table in docs/results.md")
    add_binary_flag(parser)
    options, free_cores = parser.parse_args(), queue.Queue()
    for core in os.sched_getaffinity(0):
        free_cores.put(core)

    with tempfile.TemporaryDirectory() as scratch, concurrent.futures.ThreadPoolExecutor(free_cores.qsize()) as pool:
        instances = [Instance(options.bitcsp, path, pathlib.Path(tempfile.mkdtemp(dir=scratch))) for path in options.files]
        pending = [[pool.submit(median_seconds, options, each, solver, free_cores) for solver in SOLVERS] for each in instances]
        times = [[job.result() for job in jobs] for jobs in pending]
    rows = [
        [path.stem, *(f"{seconds:.3g}" if seconds < math.inf else f"> {options.seconds:g}" for seconds in row)]
        for path, row in zip(options.files, times)
    ]
    rows.append(["time-outs", *(column.count(math.inf) for column in zip(*times))])
    table = markdown(["seconds", *(name for name, _, _ in SOLVERS)], rows)
    if options.update_docs:
        replace_section("docs/results.md", "peers", table)
    else:
        print(table)


if __name__ == "__main__":
    main()
