#!/usr/bin/env python3
"""Measures the schemes of `ga`, large populations and islands, and rewrites their tables in docs/performance.md.

Each ratio is the median over rounds in which its two sides take turns. It takes about five minutes.
"""

import argparse
import json
import statistics
from collections.abc import Callable
from typing import Any

from common import markdown, replace_section, run, run_json, run_sections

DOCUMENT = "docs/performance.md"
HEADLINE = "-n 15 -m 15 -d 0.7 -t 0.5"
OPERATORS = {
    "asexual": "--operators asexual+mutation",
    "multi-parent": "--crossover multi-parent --operators mutation",
    "plain GA": "--crossover uniform --operators mutation --gene-rate 1/n",
}
SCHEMES = {
    "the paper's": "",
    "crossover rate 0.9": "--crossover-rate 0.9",
    "(10 + 2)": "--survivors plus",
    "(10 + 10)": "--survivors plus --children 10",
    "(10, 70)": "--survivors comma --children 70",
    "(1 + 1)": "--survivors plus --population-size 1 --children 1",
    "generational, 50, 1 elite": "--survivors comma --population-size 50 --children 50 --elites 1",
    "the same, tournaments": "--survivors comma --population-size 50 --children 50 --elites 1 --selection tournament",
    "(100 + 100)": "--survivors plus --population-size 100 --children 100",
    "crowding": "--survivors crowding",
    "no duplicates": "--duplicates reject",
    "roulette": "--selection roulette",
}


def bench(options: argparse.Namespace, flags: str) -> Any:
    return run_json(options.bitcsp, "bench", "--algo", "ga", "--repeats", 1, *flags.split())


def medians(rounds: int, measure: Callable[[], list[float]]) -> list[float]:
    return [statistics.median(own) for own in zip(*(measure() for _ in range(rounds)), strict=True)]


def scheme_cell(options: argparse.Namespace, flags: str) -> str:
    def measure() -> list[float]:
        engine, _ = bench(options, f"{flags} --seconds 0.15 --backend auto,reference")
        [many] = bench(options, f"{flags} --seconds 0.3 --lanes")
        rate = engine["evals_per_second"]
        return [rate, engine["ratio_to_reference"], many["evals_per_second"] / rate if many["lanes"] > 1 else 0]

    rate, ratio, lanes = medians(options.rounds, measure)
    return f"{rate / 1e6:.1f} M, {ratio:.1f}x" + (f", {lanes:.1f}x" if lanes else "")


def schemes(options: argparse.Namespace) -> None:
    rows = [
        [name, *(scheme_cell(options, f"{options.instance} {own} {scheme}") for own in OPERATORS.values())]
        for name, scheme in SCHEMES.items()
    ]
    replace_section(DOCUMENT, "schemes", markdown(["scheme", *OPERATORS], rows))


def ranking(options: argparse.Namespace) -> None:
    """The nanoseconds of a child, as `solve` takes them for three million."""
    instance = run(options.bitcsp, "generate", *options.instance.split(), "--seed", 1, "-o", "-").stdout
    sizes = [100, 1000, 10_000, 100_000]

    def nanoseconds(size: int, flags: str) -> float:
        words = f"{OPERATORS['plain GA']} --population-size {size} --children {size} --survivors {flags} --seed 1 --max-evals 3e6"
        answer = json.loads(run(options.bitcsp, "solve", "-", "--algo", "ga", "--json", *words.split(), input=instance).stdout)
        return 1e9 * answer["seconds"] / answer["evaluations"]

    def row(flags: str) -> list[str]:
        times = medians(options.rounds, lambda: [nanoseconds(size, flags) for size in sizes])
        return [f"`{flags}`", *(f"{own:.0f}" for own in times)]

    kinds = ["comma --elites 1", "plus", "crowding", "plus --duplicates reject"]
    replace_section(DOCUMENT, "ranking", markdown(["`--survivors`", *(f"N = {size:,}" for size in sizes)], map(row, kinds)))


def islands(options: argparse.Namespace) -> None:
    instance = run(options.bitcsp, "generate", *options.instance.split(), "--seed", 1, "-o", "-").stdout

    def rate(flags: str) -> float:
        words = f"solve - --algo hga1 --json --seed 1 --max-evals 1e7 {flags}".split()
        answer = json.loads(run(options.bitcsp, *words, input=instance).stdout)
        return answer["evaluations"] / answer["seconds"]

    def row(count: int) -> list[str]:
        def measure() -> list[float]:
            alone = rate("")
            return [rate(f"--islands {count} --threads {threads}") / alone for threads in (1, 2)]

        return [str(count), *(f"{ratio:.2f}x" for ratio in medians(options.rounds, measure))]

    replace_section(DOCUMENT, "islands", markdown(["islands", "one core", "two cores"], map(row, [2, 8, 16, 32])))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instance", default=HEADLINE, help=f"the flags of its class [default: {HEADLINE}]")
    parser.add_argument("--rounds", type=int, default=5)
    run_sections(parser, [schemes, ranking, islands])
