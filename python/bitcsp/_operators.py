"""Python functions as the operators and the crossover of `ga`."""

import dataclasses
import functools
import inspect
import itertools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from . import _arguments as check
from ._csp import Csp
from ._native import Instance, built_in_words
from ._versions import version_of

Function = Callable[..., Any]
Parameter = float | str | Function | Sequence[str | Function]

_MARK = "_bitcsp_vectorized"
# A mock has every attribute, and so wraps without end.
_DEEPEST = 32


def vectorized(function: Function) -> Function:
    """Marks an operator or a crossover that takes a whole generation in one array, whose first axis is the children.

    An operator gets the shape (k, n). A crossover gets (k, parents, n), and returns (k, n).
    """
    if not callable(function):
        raise check.wrong_type("vectorized", "a function", function)

    @functools.wraps(function, updated=())
    def marked(*arguments: Any, **keywords: Any) -> Any:
        return function(*arguments, **keywords)

    vars(marked)[_MARK] = True
    return marked


def _layers(function: Any) -> Iterator[Any]:
    """A function, and those that it is a partial or a wrapper of."""
    while function is not None:
        yield function
        function = function.func if isinstance(function, functools.partial) else getattr(function, "__wrapped__", None)


def _version(layers: list[Any]) -> str:
    """A wrapper hides the bound arguments of a partial within it, so each partial counts."""
    return "".join(version_of(layer) for layer in layers if layer is layers[0] or isinstance(layer, functools.partial))


def _wants_instance(function: Function) -> bool:
    """Whether it has a parameter `csp` beyond its two, to which nothing is bound."""
    try:
        parameters = list(inspect.signature(function).parameters.values())[2:]
    except (TypeError, ValueError):
        return False
    return any(own.name == "csp" and (own.default is own.empty or own.default is None) for own in parameters)


@dataclasses.dataclass
class _Named:
    """A function as the native module takes it."""

    function: Function
    name: str
    version: str
    is_crossover: bool
    is_vectorized: bool
    csp_of: Callable[[Instance], Csp]

    def __post_init__(self) -> None:
        self.wants_instance = _wants_instance(self.function)

    def open(self, instance: Instance, seed: int) -> tuple[Function, np.random.Generator]:
        function = functools.partial(self.function, csp=self.csp_of(instance)) if self.wants_instance else self.function
        return function, np.random.default_rng(seed)


class Functions:
    """Gives each function of a call a word, by which the parameters can name it."""

    def __init__(self, csp_of: Callable[[Instance], Csp]) -> None:
        self.named: list[_Named] = []
        self._csp_of = csp_of

    def _word(self, function: Function, is_crossover: bool) -> str:
        for own in self.named:
            if own.function == function and own.is_crossover == is_crossover:
                return own.name
        layers = list(itertools.islice(_layers(function), _DEEPEST))
        inner, is_vectorized = layers[-1], any(getattr(layer, _MARK, None) is True for layer in layers)
        stem = re.sub(r"\W", "", str(getattr(inner, "__name__", type(inner).__name__))) or "function"
        taken = {"crossover", *built_in_words(), *(own.name for own in self.named)}
        names = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
        name = next(name for name in names if name not in taken)
        self.named.append(_Named(function, name, _version(layers), is_crossover, is_vectorized, self._csp_of))
        return name

    def text(self, key: str, value: Any) -> Any:
        """The value of `crossover` or `operators` in words. Any other value stays as it is."""
        if key in ("crossover", "operators") and callable(value):
            return self._word(value, key == "crossover")
        if key != "operators" or not isinstance(value, list | tuple):
            return value
        for item in value:
            if not (isinstance(item, str) or callable(item)):
                raise check.wrong_type("operators", "words and functions", item)
        return "+".join(self.text(key, item) for item in value) or "none"


def with_two_parents(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """A crossover that is a function has two parents, unless `parents` is given."""
    has_default = callable(parameters.get("crossover")) and "parents" not in parameters
    return {**parameters, "parents": 2} if has_default else dict(parameters)
