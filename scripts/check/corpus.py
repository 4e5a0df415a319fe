#!/usr/bin/env python3
"""Checks bitcsp on a folder of instances against the folder's expected.tsv.

The table's columns are file, variables, status (sat, unsat, refuse or empty) and solutions,
and maybe colors, flags and constraints.
Exits with 1 if any answer contradicts it. An instance left undecided is reported, and is no failure.
"""

import argparse
import concurrent.futures
import json
import os
import pathlib
import sys
import time

from common import add_binary_flag, expected_rows, instance_arguments, run


def check(row, options):
    """Returns the faults found, the seconds to load, and whether exact decided the instance."""
    instance = instance_arguments(options.folder, row)
    started = time.monotonic()
    info = run(options.bitcsp, "info", *instance, "--json", check=False)
    loading = time.monotonic() - started
    if row["status"] == "refuse":
        is_refused = info.returncode == 2 and ": line " in info.stderr
        return [] if is_refused else ["should be refused, with its line"], loading, False
    if info.returncode != 0:
        return [info.stderr.strip()], loading, False

    faults = []
    for key in ("variables", "constraints"):
        found = json.loads(info.stdout)[key]
        if row.get(key) and found != int(row[key]):
            faults.append(f"{found} {key}, expected {row[key]}")
    exact = [options.bitcsp, "solve", *instance, "--algo", "exact", "--json", "--time-limit"]
    answer = run(*exact, options.seconds).stdout
    status = json.loads(answer)["status"]
    if (status, row["status"]) in [("solved", "unsat"), ("unsatisfiable", "sat")]:
        faults.append(f"{status}, expected {row['status']}")
    if status == "solved" and run(options.bitcsp, "check", *instance, "-", input=answer, check=False).returncode:
        faults.append("check rejects the solution")
    if row["solutions"]:
        count, expected = json.loads(run(*exact, max(options.seconds, 10), "--count").stdout), int(row["solutions"])
        if count["solutions"] not in (None, expected) or count["solutions_at_least"] > expected:
            faults.append(f"counted {count['solutions_at_least']} solutions, expected {expected}")
        elif count["solutions"] is None:
            print(f"count cut short: {row['file']}")
    return faults, loading, status != "unknown"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=pathlib.Path)
    parser.add_argument("--seconds", type=float, default=10, help="time limit of exact on each file")
    add_binary_flag(parser)
    options = parser.parse_args()

    rows = expected_rows(options.folder)
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(zip(rows, pool.map(lambda row: check(row, options), rows)))
    tallies = {}
    for row, (faults, _, is_decided) in results:
        for fault in faults:
            print(f"FAULT {row['file']}: {fault}")
        if row["status"] in ("sat", "unsat"):
            tallies.setdefault(str(pathlib.Path(row["file"]).parent), []).append(is_decided)
            if not is_decided:
                print(f"undecided: {row['file']}")
    for folder, decided in tallies.items():
        print(f"{folder}: exact decided {sum(decided)} of {len(decided)} within {options.seconds:g} s")
    slowest, (_, loading, _) = max(results, key=lambda result: result[1][1])
    print(f"slowest to load: {slowest['file']}, {loading:.2f} s")
    failed = sum(bool(faults) for _, (faults, _, _) in results)
    print(f"{len(rows) - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
