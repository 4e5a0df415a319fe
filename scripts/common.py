"""What the scripts share: finding and running bitcsp, reading expected.tsv, printing tables."""

import concurrent.futures
import csv
import importlib.util
import json
import os
import pathlib
import subprocess
import sys

ROOT = pathlib.Path(__file__).resolve().parent.parent
FIVE = ["esp", "hga1", "hga2", "hga3", "arc"]


def add_binary_flag(parser):
    default = os.environ.get("BITCSP", ROOT / "target" / "release" / "bitcsp")
    parser.add_argument("--bitcsp", default=default, help="the binary [default: $BITCSP or the release build]")


def run_sections(parser, sections):
    """Lets the command line name some of these functions, and calls each with its options."""
    named = {section.__name__: section for section in sections}
    parser.add_argument("sections", nargs="+", choices=named)
    add_binary_flag(parser)
    options = parser.parse_args()
    for name in options.sections:
        named[name](options)


def run(*command, check=True, **options):
    result = subprocess.run([str(word) for word in command], capture_output=True, text=True, check=False, **options)
    if check and result.returncode != 0:
        sys.exit(f"{' '.join(result.args)} exited with {result.returncode}:\n{result.stderr}")
    return result


def run_json(*command):
    return json.loads(run(*command, "--json").stdout)


def in_parallel(work, items):
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(work, items))


def ace_jar():
    # Importing pycsp3 would run its compiler at exit, so it is only located.
    package = importlib.util.find_spec("pycsp3") or sys.exit("ACE is missing: pip install pycsp3")
    return next(pathlib.Path(package.origin).parent.glob("solvers/ace/ACE*.jar"))


def expected_rows(folder):
    with open(folder / "expected.tsv", encoding="utf-8-sig", newline="") as table:
        return list(csv.DictReader(table, delimiter="\t"))


def instance_arguments(folder, row):
    colors = ["--colors", row["colors"]] if row.get("colors") else []
    return [folder / row["file"], *colors, *row.get("flags", "").split()]


def markdown(header, rows):
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)


def replace_section(document, name, text):
    """Replaces what stands between <!-- name --> and <!-- /name --> in a file under the project."""
    path, start, end = ROOT / document, f"<!-- {name} -->\n", f"<!-- /{name} -->"
    before, rest = path.read_text(encoding="utf-8").split(start)
    path.write_text(before + start + text + end + rest.split(end)[1], encoding="utf-8")
    print(text, flush=True)
