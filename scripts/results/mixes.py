#!/usr/bin/env python3
"""Measures the mixes and schemes of `ga`, and rewrites their tables in docs/results.md and docs/performance.md."""

import argparse
import csv
import pathlib
import statistics
import tempfile

from common import ROOT, markdown, replace_section, run, run_json, run_sections

BUDGETS = {"evaluations": "max_evals = 100000", "checks": "max_checks = 10000000"}
Rows = list[dict[str, str]]


def under_each_budget(options: argparse.Namespace, profile: str, result: str) -> dict[str, Rows]:
    """The rows of one file of the result folder."""
    text, results = (ROOT / "profiles" / profile).read_text(encoding="utf-8"), {}
    for unit, budget in BUDGETS.items():
        with tempfile.TemporaryDirectory() as scratch:
            folder = pathlib.Path(scratch)
            (folder / "p.toml").write_text(text.replace("\n" + BUDGETS["evaluations"], "\n" + budget), encoding="utf-8")
            run(options.bitcsp, "experiment", folder / "p.toml", "-o", folder / "out")
            results[unit] = list(csv.DictReader((folder / "out" / result).read_text(encoding="utf-8").splitlines()))
    return results


def operators(options: argparse.Namespace) -> None:
    by_evaluations, by_checks = under_each_budget(options, "mixes.toml", "tables/sweeps.csv").values()
    rows = [
        [f"{one['parameter']} = {one['value']}", one["SR"], one["best SR"], other["SR"], other["best SR"]]
        for one, other in zip(by_evaluations, by_checks)
    ]
    header = ["choice", "SR, equal evaluations", "best", "SR, equal checks", "best"]
    replace_section("docs/results.md", "mixes", markdown(header, rows))


def tuned(options: argparse.Namespace) -> None:
    results = under_each_budget(options, "examples/tuned.toml", "runs.csv")
    columns = [(n, unit) for n in ("15", "30") for unit in BUDGETS]

    def cell(label: str, n: str, unit: str) -> str:
        runs = [row for row in results[unit] if (row["algorithm"], row["n"]) == (label, n)]
        solved = sum(row["solved"] == "1" for row in runs)
        expected = f"{sum(int(row[unit]) for row in runs) / solved / 1e3:,.1f} k" if solved else "-"
        return f"{solved / len(runs):.2f}, {expected}"

    labels = dict.fromkeys(row["algorithm"] for row in results["checks"])
    rows = [[label, *(cell(label, *column) for column in columns)] for label in labels]
    replace_section("docs/results.md", "tuned", markdown(["SR, ERT", *(f"n = {n}, {unit}" for n, unit in columns)], rows))


def schemes(options: argparse.Namespace) -> None:
    solved: dict[str, dict[str, list[bool]]] = {}
    for unit, runs in under_each_budget(options, "schemes.toml", "runs.csv").items():
        for row in runs:
            scheme, listed = row["algorithm"].split(" operators=")
            solved.setdefault(scheme, {}).setdefault(f"{listed}, {unit}", []).append(row["solved"] == "1")
    columns = sorted(solved["steady state"], key=lambda column: (column.startswith("mutation,"), column.split(",")[0]))
    rows = [[scheme, *(f"{statistics.mean(own[column]):.2f}" for column in columns)] for scheme, own in solved.items()]
    replace_section("docs/results.md", "schemes", markdown(["SR", *columns], rows))


def speed(options: argparse.Namespace) -> None:
    variants = (ROOT / "profiles" / "mixes.toml").read_text(encoding="utf-8").split("[[classes]]")[0]
    with tempfile.TemporaryDirectory() as scratch:
        profile = pathlib.Path(scratch) / "p.toml"
        profile.write_text(variants + "[[classes]]\nn = 15\nm = 15\ndensity = 0.7\ntightness = 0.5", encoding="utf-8")
        measured = run_json(options.bitcsp, "bench", "--profile", profile, "--backend", "auto,reference", "--seconds", 0.2)
    ratios: dict[str, dict[str, list[float]]] = {}
    for row in measured:
        if row["backend"] != "reference" and "operators" in (own := row["parameters"]):
            ratios.setdefault(own["operators"], {}).setdefault(own["fitness"], []).append(row["ratio_to_reference"])
    rows = [[name, *(f"{min(each):.0f}x to {max(each):.0f}x" for each in own.values())] for name, own in ratios.items()]
    header = ["operators", *(f"fitness = {name}" for name in ratios["mutation"])]
    replace_section("docs/performance.md", "mixes", markdown(header, rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    run_sections(parser, [operators, tuned, schemes, speed])


if __name__ == "__main__":
    main()
