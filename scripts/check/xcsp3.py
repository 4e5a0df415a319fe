#!/usr/bin/env python3
"""Cross-checks bitcsp with the XCSP3 tools. Needs Java and `pip install pycsp3`, which ships ACE.

Their SolutionChecker must accept bitcsp's solution of each satisfiable XCSP3 file in a folder with an
expected.tsv, and reject a spoiled one. ACE must solve files that bitcsp wrote, as `bitcsp check` confirms.
"""

import argparse
import lzma
import pathlib
import re
import sys
import tempfile

from common import ace_jar, add_binary_flag, expected_rows, instance_arguments, run, run_json


def is_accepted(instance, solution, scratch):
    (scratch / "solution.xml").write_text(solution, encoding="utf-8")
    checker = ["java", "-cp", ace_jar(), "org.xcsp.parser.callbacks.SolutionChecker"]
    verdict = run(*checker, instance, scratch / "solution.xml", check=False).stdout
    return re.search(r"^OK", verdict, re.MULTILINE) is not None


def solution_of(options, instance):
    for algorithm in ["exact", "tabu", "ulsa"]:
        answer = run(options.bitcsp, "solve", instance, "--algo", algorithm, "--seed", 1, "--format", "xcsp3").stdout
        if 'type="solution"' in answer:
            break
    return answer


def checks(options, scratch):
    """Yields the name of each check, and whether it held."""
    written, plain, formats = scratch / "written.xml", scratch / "plain.xml", set()
    for row in (row for row in expected_rows(options.folder) if row["status"] == "sat"):
        instance = instance_arguments(options.folder, row)
        kind = run_json(options.bitcsp, "info", *instance)["format"]
        if kind == "xcsp3":
            data = instance[0].read_bytes()
            plain.write_bytes(lzma.decompress(data) if instance[0].suffix in (".xz", ".lzma") else data)
            yield f"the checker accepts our solution of {row['file']}", is_accepted(plain, solution_of(options, plain), scratch)
        if kind not in formats:
            formats.add(kind)
            run(options.bitcsp, "convert", *instance, "-o", written)
            answer = run("java", "-jar", ace_jar(), written, "-t=60s", "-npc").stdout
            is_valid = run(options.bitcsp, "check", *instance, "-", input=answer, check=False).returncode == 0
            yield f"ACE solves our conversion of {row['file']}", is_valid
    run(options.bitcsp, "generate", *"-n 9 -m 3 -d 1 -t 0.7 --forced --seed 1 -o".split(), written)
    zeros = "<instantiation><list> x[] </list><values> 0 0 0 0 0 0 0 0 0 </values></instantiation>"
    yield "the checker rejects a wrong solution", not is_accepted(written, zeros, scratch)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=pathlib.Path)
    add_binary_flag(parser)
    options, results = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        for name, held in checks(options, pathlib.Path(scratch)):
            print("ok   " if held else "FAULT", name, flush=True)
            results.append(held)
    print(f"{sum(results)} passed, {results.count(False)} failed")
    return int(not all(results))


if __name__ == "__main__":
    sys.exit(main())
