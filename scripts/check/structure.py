#!/usr/bin/env python3
"""Checks the rules of docs/architecture.md on the source tree, and exits with 1 if one is broken.

Imports run in no circle, csp does not import simd, the engine and the reference have the same operator files,
and no layout names an operator. Tests and comments are exempt from the rules on imports.
"""

import argparse
import collections
import graphlib
import pathlib
import re
import sys
from collections.abc import Iterator

Module = tuple[str, ...]


def module_of(file: pathlib.Path, source: pathlib.Path) -> Module:
    parts = file.relative_to(source).with_suffix("").parts
    return parts[:-1] if parts[-1] in ("mod", "lib") else parts


def flattened(tree: str) -> Iterator[str]:
    """The paths of a use tree: `a::{b, c::d}` has `a::b` and `a::c::d`."""
    prefix, brace, rest = tree.strip().partition("{")
    if not brace:
        yield prefix
        return
    depth, start = 0, 0
    for place, letter in enumerate(rest):
        if depth == 0 and letter in ",}":
            yield from (prefix + path for path in flattened(rest[start:place]) if path)
            start = place + 1
        depth += (letter == "{") - (letter == "}")


def imports(module: Module, text: str, modules: set[Module]) -> Iterator[Module]:
    code = re.sub(r"//.*", "", re.split(r"#\[cfg\((?:all\()?test.*\nmod \w+ \{", text)[0])
    used = [path for tree in re.findall(r"\buse ([^;]+);", code) for path in flattened(tree)]
    for path in used + re.findall(r"\b(?:crate|super)(?:::\w+)+", code):
        target = module
        for word in path.split("::"):
            if word in ("crate", "super"):
                target = () if word == "crate" else target[:-1]
            elif (*target, word) in modules:
                target = (*target, word)
            else:
                break
        yield target


def sibling_graph(source: pathlib.Path) -> dict[Module, set[Module]]:
    """An import counts between the two modules, under one parent, that hold its two ends."""
    files = {module_of(file, source): file for file in source.rglob("*.rs") if not file.stem.endswith("tests")}
    graph = collections.defaultdict(set)
    for module, file in files.items():
        for target in imports(module, file.read_text(encoding="utf-8"), set(files)):
            fork = next((place for place, pair in enumerate(zip(module, target)) if pair[0] != pair[1]), None)
            if fork is not None:
                graph[module[: fork + 1]].add(target[: fork + 1])
    return graph


def faults(source: pathlib.Path) -> Iterator[str]:
    graph = sibling_graph(source)
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        yield "imports run in a circle: " + " <- ".join("::".join(module) for module in error.args[1])
    if ("simd",) in graph[("csp",)]:
        yield "csp imports simd"

    engine, reference = (
        {file.stem for file in (source / folder / "operators").glob("*.rs")} - {"mod"}
        for folder in ["engine/evolution", "reference"]
    )
    if engine != reference:
        yield f"only one of the engine and the reference has the operators {sorted(engine ^ reference)}"
    names = "|".join(name.replace("_", "[-_ ]?") for name in sorted(reference))
    for file in sorted((source / "engine" / "layouts").rglob("*.rs")):
        if found := re.search(rf"(?<![a-z])({names})(?![a-z])", file.read_text(encoding="utf-8"), re.IGNORECASE):
            yield f"{file} names the operator {found[0]}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", nargs="?", type=pathlib.Path, default=pathlib.Path(__file__).parents[2] / "src")
    found = list(faults(parser.parse_args().source))
    if found:
        sys.exit("\n".join(found))


if __name__ == "__main__":
    main()
