#!/usr/bin/env python3
"""Runs plain `solve` beside toulbar2 on instances with costs, and has toulbar2 recount each of our solutions.

FOLDER/sources.tsv has the columns `file` and `best known`. A folder there is CELAR's, and a `.txt` file is max-cut.
Needs toulbar2. Each run has one core, and as many go side by side as there are cores.
"""

import argparse
import csv
import dataclasses
import pathlib
import re
import sys
import tempfile
from decimal import Decimal

from common import add_binary_flag, in_parallel, markdown, replace_section, run, run_json

SEEDS = range(1, 6)
SHORT, LONG = 10, 120


@dataclasses.dataclass
class Instance:
    name: str
    arguments: list[object]
    best_known: Decimal
    # 1 if less is better, and else -1.
    sign: int
    # The file that toulbar2 gets. Its cost C is `shift + factor * C` in the instance's own units.
    theirs: pathlib.Path
    shift: Decimal = Decimal(0)
    factor: Decimal = Decimal(1)


def prepared(bitcsp: str, path: pathlib.Path, best_known: str, scratch: pathlib.Path) -> Instance:
    arguments: list[object] = [path / "ctr.txt" if path.is_dir() else path]
    arguments += ["--input-format", "max-cut"] if ".txt" in path.suffixes else []
    sign = -1 if run_json(bitcsp, "info", *arguments)["maximised"] else 1
    instance = Instance(path.name, arguments, Decimal(best_known.split()[0]), sign, path)
    if not {".wcsp", ".cfn"} & set(path.suffixes):
        instance.theirs = scratch / f"{path.name.split('.')[0]}.wcsp"
        warning = run(bitcsp, "convert", *arguments, "-o", instance.theirs).stderr
        if found := re.search(r"stands for (\S+) ([+-]) (?:(\S+) )?C", warning):
            instance.shift, instance.factor = Decimal(found[1]), Decimal(found[2] + (found[3] or "1"))
    return instance


def ours(bitcsp: str, instance: Instance, seconds: int, seed: int) -> tuple[Decimal, float]:
    """The cost, and the time until the run reached the best known one or its limit."""
    with tempfile.TemporaryDirectory() as folder:
        solution = pathlib.Path(folder) / "ours.sol"
        limits = ["--threads", 1, "--time-limit", seconds, "--target-cost", instance.best_known]
        answer = run_json(bitcsp, "solve", *instance.arguments, *limits, "--seed", seed, "-o", solution)
        checked = run("toulbar2", instance.theirs, solution, "-timer=1", check=False, cwd=folder).stdout
    cost, found = Decimal(str(answer["cost"])), re.search(r"Input solution cost: (\S+)", checked)
    if not found or instance.shift + instance.factor * Decimal(found[1]) != cost:
        sys.exit(f"toulbar2 does not confirm {cost} on {instance.name}, seed {seed}:\n{checked}")
    return cost, answer["seconds"]


def median_of_ours(bitcsp: str, instance: Instance, seconds: int) -> tuple[Decimal, str]:
    runs = in_parallel(lambda seed: ours(bitcsp, instance, seconds, seed), SEEDS)
    cost, time = sorted(runs, key=lambda own: (instance.sign * own[0], own[1]))[len(runs) // 2]
    # As JSON is read here, a cost loses its trailing zeros.
    cost += 0 * instance.best_known
    if instance.sign * (cost - instance.best_known) <= 0:
        return cost, f"**{cost:,}** in {time:.2g} s" if time >= 0.01 else f"**{cost:,}** in < 0.01 s"
    return cost, f"{cost:,} ({abs(cost / instance.best_known - 1):.2%})"


def toulbar2(instance: Instance, flags: list[str]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        output = run("toulbar2", instance.theirs, f"-timer={SHORT}", *flags, check=False, cwd=folder).stdout
    costs = [instance.shift + instance.factor * Decimal(own) for own in re.findall(r"New solution: (\S+)", output)]
    if not costs:
        return "none"
    cost = min(costs, key=lambda own: instance.sign * own)
    text = f"**{cost:,}**" if cost == instance.best_known else f"{cost:,}"
    proof = re.search(r"^Optimum: .* and (\S+) seconds", output, re.MULTILINE)
    return f"{text}, proved in {float(proof[1]):.2g} s" if proof else text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=pathlib.Path)
    parser.add_argument("--update-docs", action="store_true")
    parser.add_argument("--shown", nargs="*", help="the files of the table; the others are only recounted [default: all]")
    add_binary_flag(parser)
    options, rows = parser.parse_args(), []
    with open(options.folder / "sources.tsv", encoding="utf-8") as table, tempfile.TemporaryDirectory() as scratch:
        for row in csv.DictReader(table, delimiter="\t"):
            path = options.folder.resolve() / row["file"]
            instance = prepared(options.bitcsp, path, row["best known"], pathlib.Path(scratch))
            cost, short = median_of_ours(options.bitcsp, instance, SHORT)
            print(f"{instance.name}: {short}, confirmed by toulbar2", file=sys.stderr)
            if options.shown is None or instance.name in options.shown:
                long = "" if cost == instance.best_known else median_of_ours(options.bitcsp, instance, LONG)[1]
                theirs = in_parallel(lambda flags, own=instance: toulbar2(own, flags), [[], ["-vns"]])
                rows.append([instance.name.split(".")[0], f"{instance.best_known:,}", short, long, *theirs])
    header = ["instance", "best known", f"bitcsp, {SHORT} s", f"{LONG} s", f"toulbar2, {SHORT} s", "with `-vns`"]
    if options.update_docs:
        replace_section("docs/results.md", "costs", markdown(header, rows))
    else:
        print(markdown(header, rows))


if __name__ == "__main__":
    main()
