#!/usr/bin/env python3
"""Runs `exact` of an earlier commit beside this checkout's, and exits with 1 if a verdict or a count differs.

`agreement` draws thousands of small instances. The other sections print how many times faster the checkout is.
"""

import argparse
import collections
import math
import pathlib
import random
import re
import sys
import tempfile
from collections.abc import Callable
from typing import Any

from common import add_binary_flag, expected_rows, instance_arguments, markdown, run, run_json
from compare import build

Answer = dict[str, Any]

# n, m and the average degree.
TRANSITIONS = [(30, 20, 18), (40, 12, 24), (50, 10, 20), (60, 8, 20), (40, 40, 7), (100, 8, 10), (150, 4, 12), (200, 4, 12), (100, 16, 6)]
RELATIONS: list[Callable[[int, int], bool]] = [int.__ne__, int.__lt__, int.__le__, lambda a, b: abs(a - b) > 1, lambda a, b: (a + b) % 3 > 0]


def solve(binary: pathlib.Path, instance: list[object], *flags: object) -> Answer:
    return dict(run_json(binary, "solve", *instance, "--algo", "exact", *flags))


def check_agreement(answers: list[Answer], label: object) -> None:
    for key in ["status", "solutions"]:
        if len({answer.get(key) for answer in answers} - {None, "unknown"}) > 1:
            sys.exit(f"{label}: the {key} differs: {[answer.get(key) for answer in answers]}")


def drawn_instance(dice: random.Random) -> str:
    """XCSP3 with random, structured or colouring tables, at a size on or beside a vector's boundary."""
    n = dice.choice([3, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 128, 129])
    m = dice.choice([2, 3, 4, 5, 8] + ([15, 16, 17, 31, 32, 33, 63, 64, 65] if n < 20 else [16, 17] if n < 40 else []))
    kind, degree = dice.choice(["random", "mixed", "structured", "colouring"]), dice.uniform(1, min(n - 1, 9))
    sizes = [dice.randint(1, m) if kind in ("mixed", "structured") and dice.random() < 0.3 else m for _ in range(n)]
    tightness = (1 - m ** (-2 / degree)) * dice.uniform(0.6, 1.15)
    lines = ['<instance format="XCSP3" type="CSP"><variables>']
    lines += [f'<var id="x{index}">0..{size - 1}</var>' for index, size in enumerate(sizes)]
    lines.append("</variables><constraints>")
    for first, second in ((i, j) for j in range(n) for i in range(j) if dice.random() < degree / (n - 1)):
        relation = RELATIONS[0] if kind == "colouring" else dice.choice(RELATIONS) if kind == "structured" else None
        pairs = ((a, b) for a in range(sizes[first]) for b in range(sizes[second]))
        nogoods = "".join(f"({a},{b})" for a, b in pairs if (not relation(a, b) if relation else dice.random() < tightness))
        lines.append(f"<extension><list>x{first} x{second}</list><conflicts>{nogoods}</conflicts></extension>")
    return "\n".join([*lines, "</constraints></instance>"])


def agreement(options: argparse.Namespace, scratch: pathlib.Path) -> str:
    tally: collections.Counter[str] = collections.Counter()
    for case in range(options.cases):
        path = scratch / "drawn.xml"
        path.write_text(drawn_instance(random.Random(f"{options.seed} {case}")), encoding="utf-8")
        answers = [solve(binary, [path], "--count", "--max-evals", 2000) for binary in [options.earlier, options.bitcsp]]
        answers.append(solve(options.bitcsp, [path], "--max-evals", 100_000, "--threads", 1 + case % 2))
        check_agreement(answers, f"case {case}")
        is_counted = all(answer["solutions"] for answer in answers[:2])
        tally["counted" if is_counted else answers[0]["status"]] += 1
    return markdown(["the earlier solver's answer", "instances"], sorted(tally.items()))


def speed_row(label: str, instances: list[list[object]], flags: list[object], options: argparse.Namespace) -> list[str]:
    """The earlier solver's seconds, the ratio on each back end, and the gain from a second thread."""
    variants = [["--backend", backend] for backend in options.backend] + [["--threads", "2"]]
    totals = [0.0] * (1 + len(variants))
    for instance in instances:
        answers = [solve(options.earlier, instance, "--time-limit", 600, *flags)]
        rounds = [[solve(options.bitcsp, instance, "--time-limit", 600, *flags, *each) for each in variants] for _ in range(3)]
        answers += [min(tries, key=lambda answer: float(answer["seconds"])) for tries in zip(*rounds)]
        check_agreement(answers, label)
        totals = [total + answer["seconds"] for total, answer in zip(totals, answers)]
    return [label, f"{totals[0]:.2f}", *(f"{totals[0] / own:.3g}x" for own in totals[1:-1]), f"{totals[1] / totals[-1]:.2f}x"]


def speed(options: argparse.Namespace, scratch: pathlib.Path) -> str:
    rows = []
    for name in ["frb35-17", "frb40-19"] if options.corpus else []:
        rows.append(speed_row(f"count {name}", [[path] for path in sorted(options.corpus.glob(f"*/{name}-[12].csp"))], ["--count"], options))
    for n, m, degree in TRANSITIONS:
        tightness, insoluble, seed = f"{1 - m ** (-2 / degree):.3f}", list[list[object]](), options.seed
        while len(insoluble) < 2:
            path = scratch / f"{seed}.xml"
            run(options.bitcsp, "generate", "-n", n, "-m", m, "--degree", degree, "-t", tightness, "--seed", seed, "-o", path)
            status = solve(options.bitcsp, [path], "--time-limit", 5)["status"]
            if status == "unknown":
                sys.exit(f"n = {n}, m = {m}, degree {degree} is too hard to measure")
            insoluble, seed = insoluble + [[path]] * (status == "unsatisfiable"), seed + 1
        rows.append(speed_row(f"refute n = {n}, m = {m}, degree {degree}", insoluble, [], options))
    return markdown(["work", "earlier, s", *options.backend, "2 threads"], rows)


def families(options: argparse.Namespace, _scratch: pathlib.Path) -> str:
    """The seconds for the files of each family that the earlier solver decides."""
    seconds: dict[str, list[list[float]]] = collections.defaultdict(list)
    for row in (row for row in expected_rows(options.corpus) if row["status"] != "refuse"):
        instance = instance_arguments(options.corpus, row)
        answers = [solve(binary, instance, "--time-limit", options.seconds) for binary in [options.earlier, options.bitcsp]]
        check_agreement(answers, row["file"])
        times = [math.inf if answer["status"] == "unknown" else answer["seconds"] for answer in answers]
        if times[0] < math.inf:
            path = pathlib.Path(row["file"])
            family = "colouring" if row["colors"] else re.sub(r"[^a-z].*", "", path.name.lower().lstrip("0123456789_"))
            seconds[family].append(times)
        elif times[1] < math.inf:
            print(f"only the checkout decides {row['file']}", file=sys.stderr)
    sums = {family: [sum(side) for side in zip(*times)] for family, times in sorted(seconds.items())}
    rows = [[name, len(seconds[name]), f"{1e3 * old:.2f}", f"{old / new:.1f}x"] for name, (old, new) in sums.items()]
    return markdown(["family", "files", "earlier, ms", "ratio"], rows)


def main() -> None:
    sections = {section.__name__: section for section in [agreement, speed, families]}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="the earlier commit")
    parser.add_argument("sections", nargs="+", choices=sections)
    parser.add_argument("--corpus", type=pathlib.Path, help="the folder of public instances; `families` needs it")
    parser.add_argument("--backend", nargs="+", default=["auto"])
    parser.add_argument("--cases", type=int, default=3000)
    parser.add_argument("--seconds", type=float, default=10, help="the limit on each file of `families`")
    parser.add_argument("--seed", type=int, default=1)
    add_binary_flag(parser)
    options = parser.parse_args()
    if "families" in options.sections and not options.corpus:
        parser.error("families needs --corpus")
    options.earlier = build(options.commit)
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.sections:
            print(sections[name](options, pathlib.Path(scratch)), flush=True)


if __name__ == "__main__":
    main()
