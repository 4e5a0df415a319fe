#!/usr/bin/env python3
"""Measures speed and memory, and rewrites the tables of docs/performance.md. Run it from the top of the checkout, on an idle machine.

It takes about a quarter of an hour, and needs Linux and a release build.
"""

import argparse
import csv
import os
import pathlib
import statistics
import subprocess
import tempfile
import time

from common import FIVE, ROOT, add_binary_flag, markdown, replace_section, run, run_json

DOCUMENT = "docs/performance.md"
HEADLINE = "-n 15 -m 15 -d 0.7 -t 0.5"
SPARSE = "-m 16 --degree 20 -t 0.3"
MEGABYTE = 1e6


def bench(options, flags, *files):
    return run_json(options.bitcsp, "bench", *files, *flags.split())


def measured(*command):
    """The seconds and peak resident megabytes of a command."""
    started = time.perf_counter()
    child = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        raise SystemExit(f"{command} failed")
    return time.perf_counter() - started, usage.ru_maxrss * 1024 / MEGABYTE


def rate(per_second):
    unit, suffix = (1e6, " M") if per_second >= 1e6 else (1e3, " k") if per_second >= 1e3 else (1, "")
    return f"{per_second / unit:.3g}{suffix}"


def ratio_rows(label, rows):
    """A line for each back end: the rate and the ratio to the reference of each algorithm, and their mean."""
    for backend in dict.fromkeys(row["backend"] for row in rows):
        own = [row for row in rows if row["backend"] == backend]
        if backend == "reference":
            yield [f"{label}{backend}", *(rate(row["evals_per_second"]) for row in own), ""]
        else:
            cells = [f"{rate(row['evals_per_second'])}, {row['ratio_to_reference']:.1f}x" for row in own]
            yield [f"{label}{backend}", *cells, f"{statistics.geometric_mean(row['ratio_to_reference'] for row in own):.1f}x"]


def available(options, backends):
    return [name for name in backends if run(options.bitcsp, "bench", "--backend", name, "--seconds", 0.001, check=False).returncode == 0]


def headline(options, _scratch):
    backends = ",".join(available(options, ["avx512", "avx2", "neon", "portable", "reference"]))
    rows = bench(options, f"{HEADLINE} --backend {backends} --seconds 2 --repeats 9")
    compiler = " ".join(run("rustc", "--version").stdout.split()[:2])
    machine = f"{rows[0]['cpu']}, {os.cpu_count()} cores, {rows[0]['os']}, {compiler}, bitcsp {rows[0]['version']}.\n"
    replace_section(DOCUMENT, "machine", machine)
    replace_section(DOCUMENT, "headline", markdown(["back end", *FIVE, "geometric mean"], ratio_rows("", rows)))


def lanes(options, _scratch):
    """Each round times both ways in turn, and the fastest round of each counts."""
    rows = []
    classes = [HEADLINE, "-n 20 -m 20 -d 0.5 -t 0.6", "-n 10 -m 7 -d 0.8 -t 0.6"]
    classes += [f"{HEADLINE} --backend {name}" for name in available(options, ["avx512", "avx2"])[1:]]
    for flags in classes:
        rounds = [[bench(options, f"{flags} --seconds 1 --repeats 1 {way}") for way in ["", "--lanes"]] for _ in range(3)]
        alone, together = ([max(own, key=lambda row: row["evals_per_second"]) for own in zip(*way)] for way in zip(*rounds))
        if any(row["lanes"] > 1 for row in together):
            cell = lambda one, many: f"{rate(many['evals_per_second'])}, {many['evals_per_second'] / one['evals_per_second']:.1f}x"
            rows.append([f"`{flags}`", *(cell(one, many) if many["lanes"] > 1 else "" for one, many in zip(alone, together))])
    replace_section(DOCUMENT, "lanes", markdown(["class", *FIVE], rows))


def larger(options, _scratch):
    flags = "--backend auto,reference --seconds 3"
    rows = [*ratio_rows("frb59-26-1, ", bench(options, flags, options.frb))]
    rows += ratio_rows("n = 200, ", bench(options, f"-n 200 -m 64 -d 0.2 -t 0.3 {flags}"))
    replace_section(DOCUMENT, "larger", markdown(["instance, back end", *FIVE, "geometric mean"], rows))


def others(options, _scratch):
    names = ["mid", "saw", "hga1-saw", "min-conflicts", "tabu", "breakout", "ulsa"]
    flags = f"--algo {','.join(names)} --backend auto,reference"
    classes = [("n = m = 15", HEADLINE, []), ("frb59-26-1", "", [options.frb]), ("n = 1,000", f"-n 1000 {SPARSE}", [])]
    rows = [next(ratio_rows(f"{label}, ", bench(options, f"{own} {flags}", *files)))[:-1] for label, own, files in classes]
    replace_section(DOCUMENT, "others", markdown(["instance, back end", *names], rows))


def peer(_options, _scratch):
    replace_section(DOCUMENT, "peer", run("cargo", "bench", "--quiet", "--bench", "peer", cwd=ROOT).stdout)


def cores(options, _scratch):
    rates = [row["evals_per_second"] for row in bench(options, f"{HEADLINE} --algo hga1 --threads 1,2 --seconds 6 --repeats 15")]
    replace_section(DOCUMENT, "cores", f"Two cores make {rates[1] / rates[0]:.2f}x the evaluations of one (`--algo hga1 --threads 1,2`).\n")


def plots(options, _scratch):
    flags = "--algo hga1,arc --backend auto,reference --degree 8 --repeats 1 --memory-limit 8G --plot"
    bench(options, f"-n 10,30,100,1000,10000,100000,1000000 -m 16 -t 0.7 --seconds 4 {flags} docs/by-n.svg")
    bench(options, f"-n 100 -m 4,8,16,32,64,128,256,512 -t 0.9 --seconds 1 {flags} docs/by-m.svg")


def starts(options, scratch):
    rows, times = [], []
    for n in (100_000, 1_000_000):
        keys = f"algorithms = {FIVE}\ninstances = 1\nruns = 3\nmax_evals = 100"
        (scratch / "starts.toml").write_text(f"{keys}\n[[classes]]\nn = {n}\nm = 16\ndegree = 20\ntightness = 0.3")
        run(options.bitcsp, "experiment", scratch / "starts.toml", "-o", scratch / f"starts{n}", "--threads", 1)
        runs = list(csv.DictReader((scratch / f"starts{n}" / "runs.csv").read_text().splitlines()))
        times.append([statistics.mean(float(row["seconds"]) for row in runs if row["algorithm"] == name) for name in FIVE])
        rows.append([f"{n:,}", *(f"{10 * seconds:.3g} ms" for seconds in times[-1])])
    rows.append(["ten times n costs", *(f"{large / small:.1f}x" for small, large in zip(*times))])
    replace_section(DOCUMENT, "starts", markdown(["n", *FIVE], rows))


def scale(options, _scratch):
    names = [*FIVE, "ulsa", "min-conflicts"]
    rows = []
    for n in (10_000, 100_000, 1_000_000):
        timed = bench(options, f"-n {n} {SPARSE} --algo {','.join(names)} --seconds {3 if n < 10**6 else 10} --repeats 1")
        cells = [rate(row["evals_per_second"]) + " *" * row["mostly_starts"] for row in timed]
        rows.append([f"{n:,}", *cells, f"{timed[-1]['peak_rss_bytes'] / MEGABYTE:.0f}"])
    replace_section(DOCUMENT, "scale", markdown([f"n, {timed[0]['backend']}", *names, "peak, MB"], rows))


def memory(options, scratch):
    rows, path = [], scratch / "instance.xml"
    for flags in [f"-n 100000 {SPARSE}", "-n 1000 -m 100 -d 0.1 -t 0.3", "-n 50 -m 1000 -d 0.5 -t 0.3"]:
        generating, _ = measured(options.bitcsp, "generate", *flags.split(), "--seed", 1, "-o", path)
        _, peak = measured(options.bitcsp, "bench", *flags.split(), "--seconds", 0.5)
        loading, file_peak = measured(options.bitcsp, "solve", path, "--algo", "arc", "--max-evals", 12)
        [row] = bench(options, f"{flags} --algo hga1 --seconds 0.01")
        packed = 2 * row["constraints"] * row["m"] ** 2 / 8 / MEGABYTE
        sizes = [packed, peak, path.stat().st_size / MEGABYTE, generating, loading, file_peak]
        rows.append([f"`{flags}`", *(f"{size:.0f}" if size >= 20 else f"{size:.1f}" for size in sizes)])
    header = ["class", "packed rows, MB", "peak of all five, MB", "XCSP3 file, MB", "generate and write, s", "read and pack, s", "peak from the file, MB"]
    replace_section(DOCUMENT, "memory", markdown(header, rows))


def loading(options, scratch):
    rows = []
    for suffix in ["xml", "csp"]:
        rows.append([f".{suffix}"])
        for n in (200, 2000):
            path = scratch / f"load.{suffix}"
            run(options.bitcsp, "generate", "-n", n, *"-m 16 --degree 16 -t 0.3 --seed 1 -o".split(), path)
            seconds = min(measured(options.bitcsp, "info", path)[0] for _ in range(5))
            rows[-1].append(f"{path.stat().st_size / MEGABYTE:.1f} MB in {1e3 * seconds:.0f} ms")
    replace_section(DOCUMENT, "loading", markdown(["format", "n = 200", "n = 2,000"], rows))
    paths = [ROOT / "tests" / "data" / "cases" / f"{name}.xml" for name in ["queens200", "jobshop10x10", "int20k"]]
    times = [f"{statistics.median(measured(options.bitcsp, 'info', path)[0] for _ in range(5)):.2f}" for path in paths]
    replace_section(DOCUMENT, "expressions", markdown(["file", *(path.name for path in paths)], [["seconds", *times]]))


def operators(options, _scratch):
    reports = [run_json(options.bitcsp, "profile", *HEADLINE.split(), "--algo", name) for name in FIVE]
    costs = [{cost["operator"]: cost for cost in report["operators"]} for report in reports]
    cell = lambda cost: f"{cost['ns_per_call']:.1f} ns, {cost['share']:.0%}" if cost else ""
    names = ["selection", "crossover", "asexual", "mutation", "repair", "arc-mutation", "evaluation", "replacement"]
    rows = [[name, *(cell(own.get(name)) for own in costs)] for name in names]
    rows.append(["profiling overhead", *(f"{report['overhead']:+.0%}" for report in reports)])
    replace_section(DOCUMENT, "operators", markdown(["operator", *FIVE], rows))


def main():
    sections = {each.__name__: each for each in [headline, lanes, larger, others, peer, cores, plots, starts, scale, memory, loading, operators]}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("frb", type=pathlib.Path, help="the public instance frb59-26-1.csp")
    parser.add_argument("--only", nargs="+", choices=sections, default=sections)
    add_binary_flag(parser)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.only:
            sections[name](options, pathlib.Path(scratch))


if __name__ == "__main__":
    main()
