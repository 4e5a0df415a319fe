#!/usr/bin/env python3
"""Follows docs/tour.md in an empty folder, and fails if an output or the picture is not what the page shows.

Times and the back end may differ, and `...` stands for any text.
"""

import argparse
import doctest
import os
import pathlib
import re
import sys
import tempfile

from common import ROOT, add_binary_flag, run

TOUR = ROOT / "docs" / "tour.md"
PICTURE = ROOT / "docs" / "tour.svg"
FIGURE = "out/figures/run-lengths-in-evaluations-b-n-15-m-15-d-0.5-t-0.5.svg"
# A file is named by the last code span before its block.
BLOCKS = re.compile(r"`(?P<name>[^`]+)`:\n\n```toml\n(?P<file>.*?)```|```console\n(?P<session>.*?)```", re.DOTALL)
OF_THE_MACHINE = re.compile(r"[\d.]+ (?:ns|us|ms|s)\b|avx512|avx2|neon|portable")


def is_as_shown(shown: str, printed: str) -> bool:
    shown, printed = (OF_THE_MACHINE.sub("~", text) for text in (shown, printed))
    return doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)


def follow(folder: pathlib.Path, environment: dict[str, str]) -> tuple[int, bytes]:
    """The number of commands, and the figure as it was first drawn."""
    commands, drawn = 0, b""
    for block in BLOCKS.finditer(TOUR.read_text(encoding="utf-8")):
        if block["name"]:
            (folder / block["name"]).write_text(block["file"], encoding="utf-8")
            continue
        for step in re.split(r"^\$ ", block["session"], flags=re.MULTILINE)[1:]:
            command, shown = step.split("\n", 1)
            printed = run("sh", "-c", command, cwd=folder, env=environment).stdout
            if not is_as_shown(shown, printed):
                sys.exit(f"`{command}` does not print what the tour shows, but:\n{printed}")
            commands += 1
            if not drawn and (folder / FIGURE).exists():
                drawn = (folder / FIGURE).read_bytes()
    return commands, drawn


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--redraw", action="store_true", help="replace the picture by the one that the commands draw")
    add_binary_flag(parser)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as programs, tempfile.TemporaryDirectory() as folder:
        pathlib.Path(programs, "bitcsp").symlink_to(pathlib.Path(options.bitcsp).resolve())
        commands, drawn = follow(pathlib.Path(folder), os.environ | {"PATH": programs + os.pathsep + os.environ["PATH"]})
    if options.redraw:
        PICTURE.write_bytes(drawn)
    if drawn != PICTURE.read_bytes():
        sys.exit(f"{PICTURE.name} is not the figure that the tour draws; --redraw replaces it")
    print(f"the tour's {commands} commands give what it shows")


if __name__ == "__main__":
    main()
