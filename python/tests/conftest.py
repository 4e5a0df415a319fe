import json
import pathlib
import subprocess
import sys
import sysconfig

import numpy as np
import pytest

import bitcsp

ROOT = pathlib.Path(__file__).resolve().parents[2]
DATA = ROOT / "tests" / "data"
COMMAND = pathlib.Path(sysconfig.get_path("scripts")) / "bitcsp"


def command(*words, check=True):
    result = subprocess.run([COMMAND, *map(str, words)], capture_output=True, text=True, timeout=120, check=False)
    assert not check or result.returncode == 0, result.stderr
    return result


def command_json(*words):
    return json.loads(command(*words, "--json").stdout)


def python(code):
    """Runs code in an interpreter of its own. The time limit only turns a hang into a failure."""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120, check=False)
    assert result.returncode == 0, result.stderr
    return result.stdout


def violated(csp, population):
    """For each assignment and constraint, whether it is violated, by NumPy alone."""
    columns = [~csp.allowed(index)[population[:, a], population[:, b]] for index, (a, b) in enumerate(csp.scopes)]
    return np.stack(columns, axis=1)


def random_population(csp, size, seed=0):
    return np.random.default_rng(seed).integers(0, csp.domain_sizes, (size, len(csp.variables)))


def queens(size):
    builder = bitcsp.Builder()
    for row in range(size):
        builder.variable(row, range(size))
        for other in range(row):
            builder.constrain(other, row, lambda a, b, distance=row - other: abs(a - b) not in (0, distance))
    return builder.build()


def random_search(problem, seed):
    rng = np.random.default_rng(seed)
    while True:
        problem(rng.integers(0, problem.domain_sizes))


@pytest.fixture(scope="session")
def csp():
    return bitcsp.generate(n=15, m=15, density=0.5, tightness=0.5, seed=1)


@pytest.fixture(scope="session")
def csp_file(csp, tmp_path_factory):
    path = tmp_path_factory.mktemp("instance") / "a.xml"
    csp.write(path)
    return path


@pytest.fixture
def contradictory_file(tmp_path):
    path = tmp_path / "contradictory.xml"
    path.write_text(
        '<instance format="XCSP3" type="CSP"><variables><var id="x"> 0..1 </var><var id="y"> 0..1 </var></variables>'
        "<constraints><intension> gt(x,5) </intension></constraints></instance>"
    )
    return path
