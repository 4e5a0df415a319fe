#!/usr/bin/env python3
"""Runs CP-SAT or toulbar2 on an XCSP3 file of numbered tables, and answers in `s` and `v` lines.

It lets either stand as a `command` in a profile, on random classes and Model RB files.
"""

import argparse
import dataclasses
import pathlib
import re
import tempfile

from common import add_binary_flag, run, run_json


@dataclasses.dataclass(frozen=True)
class Instance:
    n: int
    m: int
    nogoods: dict[tuple[int, int], list[tuple[int, int]]]


def read(bitcsp: str, path: pathlib.Path) -> Instance:
    info, nogoods = run_json(bitcsp, "info", path), {}
    for line in run(bitcsp, "convert", path, "--format", "rb").stdout.splitlines():
        first, second, *values = map(int, re.findall(r"\d+", line))
        nogoods[first, second] = list(zip(values[::2], values[1::2]))
    return Instance(info["variables"], info["max_domain"], nogoods)


def toulbar2(instance: Instance) -> list[int] | None:
    lines = [f"instance {instance.n} {instance.m} {len(instance.nogoods)} 1", " ".join([str(instance.m)] * instance.n)]
    for (first, second), pairs in instance.nogoods.items():
        lines += [f"2 {first} {second} 0 {len(pairs)}", *(f"{a} {b} 1" for a, b in pairs)]
    with tempfile.NamedTemporaryFile("w", suffix=".wcsp") as file:
        print(*lines, sep="\n", file=file, flush=True)
        output = run("toulbar2", file.name, "-s").stdout
    if "No solution" in output:
        return None
    return [int(value) for value in re.findall(rf"^((?: \d+){{{instance.n}}}) *$", output, re.MULTILINE)[-1].split()]


def cp_sat(instance: Instance) -> list[int] | None:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    variables = [model.new_int_var(0, instance.m - 1, f"x{index}") for index in range(instance.n)]
    for (first, second), pairs in instance.nogoods.items():
        model.add_forbidden_assignments([variables[first], variables[second]], pairs)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    if solver.solve(model) == cp_model.INFEASIBLE:
        return None
    return [solver.value(variable) for variable in variables]


def main() -> None:
    solvers = {"toulbar2": toulbar2, "cp-sat": cp_sat}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solver", choices=solvers)
    parser.add_argument("instance", type=pathlib.Path)
    add_binary_flag(parser)
    options = parser.parse_args()
    solution = solvers[options.solver](read(options.bitcsp, options.instance))
    print("s UNSATISFIABLE" if solution is None else "s SATISFIABLE\nv " + " ".join(map(str, solution)))


if __name__ == "__main__":
    main()
