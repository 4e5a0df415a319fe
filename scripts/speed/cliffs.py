#!/usr/bin/env python3
"""Prints what one more variable or value costs each algorithm, at every size where the engine changes its path.

The two sizes take turns on one core, with the same degree and tightness; the median ratio counts.
"""

import argparse
import math
import statistics

from common import add_binary_flag, markdown, replace_section, run_json
from compare import ALL

Size = tuple[int, int]

MORE_VARIABLES: list[Size] = [(16, 15), (32, 15), (64, 15), (64, 32), (128, 16), (256, 16), (1024, 16)]
MORE_VALUES: list[Size] = [(15, 16), (15, 32), (64, 16), (64, 32), (100, 16), (100, 32), (100, 64), (100, 128)]


def class_flags(size: Size, base: Size) -> list[object]:
    """So tight that few runs end early: at most e^-n solutions are expected."""
    degree = min(20, base[0] * 2 // 3)
    tightness = 1 - math.exp(-2 * (math.log(base[1]) + 1) / degree)
    return ["-n", size[0], "-m", size[1], "--degree", degree, "-t", f"{tightness:.2f}"]


def cost_ratio(sizes: list[Size], algorithm: str, options: argparse.Namespace) -> float:
    def rate(size: Size) -> float:
        flags = ["--algo", algorithm, "--backend", options.backend, "--seconds", options.seconds, "--repeats", 1]
        return float(run_json(options.bitcsp, "bench", *class_flags(size, sizes[0]), *flags)[0]["evals_per_second"])

    return statistics.median(rate(sizes[0]) / rate(sizes[1]) for _ in range(options.repeats))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--algo", nargs="+", choices=ALL, default=ALL)
    parser.add_argument("--backend", default="auto")
    parser.add_argument("--seconds", type=float, default=0.05)
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--write", action="store_true", help="also rewrite its summary in docs/performance.md")
    add_binary_flag(parser)
    options = parser.parse_args()
    steps = [(f"n = {n} + 1, m = {m}", [(n, m), (n + 1, m)]) for n, m in MORE_VARIABLES]
    steps += [(f"n = {n}, m = {m} + 1", [(n, m), (n, m + 1)]) for n, m in MORE_VALUES]
    costs = {(label, name): cost_ratio(sizes, name, options) for label, sizes in steps for name in options.algo}
    rows = [[label, *(f"{costs[label, name]:.1f}" for name in options.algo)] for label, _ in steps]
    print(markdown(["step", *options.algo], rows))
    if options.write:
        (label, name), worst = max(costs.items(), key=lambda entry: entry[1])
        median = statistics.median(costs.values())
        summary = f"The median step costs {median:.1f}x, and the worst {worst:.1f}x: `{name}` at {label}.\n"
        replace_section("docs/performance.md", "cliffs", summary)


if __name__ == "__main__":
    main()
