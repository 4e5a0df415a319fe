"""Studies, with Python functions among the algorithms."""

import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from . import _arguments as check
from . import _native
from ._csp import Csp
from ._native import Problem
from ._operators import Functions, with_two_parents
from ._results import Runs
from ._versions import name_of, version_of

_DEEPEST = 8
_LONGEST_LIST = 100_000


def _plain(key: str, value: Any, depth: int = 0) -> Any:
    """A value of a profile in the types that TOML has. A key whose value is None is left out."""
    if depth > _DEEPEST:
        raise ValueError(f"{key} is nested too deeply for a profile")
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, Mapping):
        return {
            check.text("a key", own): _plain(own, item, depth + 1) for own, item in value.items() if item is not None
        }
    if isinstance(value, str | os.PathLike):
        return check.path(key, value)
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else check.real(key, value)
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        items = [_plain(key, item, depth + 1) for _, item in zip(range(_LONGEST_LIST + 1), value, strict=False)]
        if len(items) > _LONGEST_LIST:
            raise ValueError(f"{key} is above the limit of {_LONGEST_LIST} values")
        return items
    advice = "; a function goes in the argument algorithms=" if callable(value) else ""
    raise TypeError(f"{check.wrong_type(key, 'text, numbers, truth values, lists or dicts', value)}{advice}")


def _with_words(variant: Any, functions: Functions) -> Any:
    """A variant whose functions are named by their words. A list is a sweep, as for any parameter of a profile."""
    if not (isinstance(variant, Mapping) and isinstance(variant.get("parameters"), Mapping)):
        return variant
    parameters = with_two_parents(variant["parameters"])
    for key, value in parameters.items():
        if not isinstance(value, list | tuple):
            parameters[key] = functions.text(key, value)
            continue
        parameters[key] = [functions.text(key, item) for item in value]
        if key == "operators" and len(value) > 1 and any(map(callable, value)):
            check.warn(
                "in a profile, operators=[a, b] is a sweep, like [[a], [b]]; [[a, b]] applies one after the other"
            )
        if key == "crossover" and any(map(callable, value)) and "parents" not in parameters:
            raise ValueError("a sweep with a crossover function must say how many parents it gets, such as parents=2")
    return {**variant, "parameters": parameters}


def experiment(
    profile: check.Path | Mapping[str, Any],
    output: check.Path,
    *,
    algorithms: Mapping[str, Callable[[Problem, int], object]] | None = None,
    threads: int | None = None,
    backend: str = "auto",
    shard: str = "1/1",
    lanes: bool = True,
    allow_commands: bool = False,
    memory_limit: int | str | None = None,
) -> Runs:
    """Runs a study into a result folder and writes its report, as `bitcsp experiment` does. Called again, it resumes.

    Args:
        profile: A TOML file, the name of a built-in profile, or a dict with the same keys. In a dict, the `operators`
            and the `crossover` of a variant may have functions, as for `solve`.
        output: The result folder.
        algorithms: Functions by their labels, to run beside the profile's algorithms. Each is called with a `Problem`
            and a seed, once for each run, on the calling thread. The seed has 53 bits, so give
            `numpy.random.seed` only `seed % 2**32`. What it returns is not used. If it raises, the
            finished rows are saved and the exception goes on to the caller.
        threads: For the built-in algorithms; by default all cores.
        backend: As for `solve`.
        shard: "I/N" runs only share I of N, counting from 1. `bitcsp report` merges the folders.
        lanes: If false, runs go one at a time, so that each row's seconds are its own.
        allow_commands: Whether the profile's `command` variants may run their programs.
        memory_limit: As for `generate`.

    Returns:
        All rows of the folder, as columns for `pandas.DataFrame`: those of runs.csv, lanes, and trace if the profile
        keeps traces. A column of whole numbers that has gaps is one of floats, with NaN. Histories stay in the
        folder's history.csv.
    """
    if not isinstance(profile, Mapping | str | os.PathLike):
        raise check.wrong_type("profile", "a path, a name or a dict", profile)
    if not isinstance(algorithms, Mapping | None):
        raise check.wrong_type("algorithms", "a dict of functions by their labels", algorithms)
    functions = dict(algorithms or {})
    for label, function in functions.items():
        if not callable(function):
            raise check.wrong_type(f"algorithms[{label!r}]", "a function of a problem and a seed", function)
    limit = check.memory_limit(memory_limit)
    operators = Functions(lambda instance: Csp._of(instance, limit))
    if isinstance(profile, Mapping) and isinstance(variants := profile.get("variants"), list | tuple | Mapping):
        listed = [variants] if isinstance(variants, Mapping) else variants
        profile = {**profile, "variants": [_with_words(variant, operators) for variant in listed]}
    settings = {
        "output": check.path("output", output),
        "functions": [
            (check.text("a label", label), name_of(own), version_of(own)) for label, own in functions.items()
        ],
        "operators": operators.named,
        "threads": check.optional_whole("threads", threads, 1),
        "backend": check.text("backend", backend),
        "shard": check.text("shard", shard),
        "lanes": check.flag("lanes", lanes),
        "allow_commands": check.flag("allow_commands", allow_commands),
        "memory_limit": limit,
    }
    return Runs(_native.experiment(_plain("profile", profile), functions, settings))
