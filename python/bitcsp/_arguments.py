"""Checks of callers' arguments, whose messages name the argument, and warnings that point at the caller."""

import inspect
import numbers
import operator
import os
import reprlib
import secrets
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _native

_LARGEST = 2**64 - 1
# Thirty years stand for infinity.
_LONGEST_SECONDS = 1e9
Path = str | os.PathLike[str]
T = TypeVar("T")


def wrong_type(name: str, takes: str, value: object) -> TypeError:
    return TypeError(f"{name} takes {takes}, not {reprlib.repr(value)}")


def whole(name: str, value: Any, least: int = 0, most: int = _LARGEST) -> int:
    """A float counts if it is whole, so that 1e6 is a budget."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise wrong_type(name, "a whole number", value)
    number: Any = value
    if not (least <= number <= most and int(number) == number):
        limit = "2**64 - 1" if most == _LARGEST else most
        raise ValueError(f"{name} takes a whole number from {least} to {limit}, not {reprlib.repr(value)}")
    return int(number)


def optional_whole(name: str, value: Any, least: int = 0) -> int | None:
    return None if value is None else whole(name, value, least)


def real(name: str, value: Any) -> float | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise wrong_type(name, "a number", value)
    try:
        # By its digits, or a float32's 0.7 would become 0.699999988, and make another class.
        return float(str(value) if isinstance(value, np.floating) else value)
    except OverflowError:
        raise ValueError(f"{name} is too large") from None


def seconds(name: str, value: Any) -> float | None:
    number = real(name, value)
    if number is not None and not number > 0:
        raise ValueError(f"{name} takes a number of seconds above 0, not {number}")
    return number and min(number, _LONGEST_SECONDS)


def text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise wrong_type(name, "a str", value)
    return value


def optional_text(name: str, value: Any) -> str | None:
    return None if value is None else text(name, value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise wrong_type(name, "True or False", value)
    return bool(value)


def path(name: str, value: Any) -> str:
    if not isinstance(value, str | bytes | os.PathLike):
        raise wrong_type(name, "a path", value)
    return os.fsdecode(value)


def items(name: str, takes: str, value: Iterable[T]) -> Iterator[T]:
    try:
        return iter(value)
    except TypeError:
        raise wrong_type(name, takes, value) from None


def seed(value: Any) -> int:
    """A fresh one comes from the system, so that forked children differ. It has 53 bits, which a float keeps."""
    return secrets.randbits(53) if value is None else whole("seed", value)


def memory_limit(value: Any) -> int:
    if value is None or isinstance(value, str):
        return _native.bytes_of_limit(value)
    return whole("memory_limit", value, 1)


def _column(value: Any) -> int | str:
    return value if isinstance(value, str) else whole("columns", value, 1)


def reading(
    limit: int,
    *,
    format: Any,
    colors: Any,
    variables: Any = None,
    values: Any = None,
    max_csp: Any = False,
    columns: Any,
    header: Any,
    separator: Any,
    comments: Any,
) -> dict[str, Any]:
    """The keywords of `read`, for the native module."""
    if columns is not None and (isinstance(columns, str) or not isinstance(columns, Sequence) or len(columns) != 2):
        raise wrong_type("columns", "two headings or numbers", columns)
    return {
        "format": optional_text("format", format),
        "colors": optional_whole("colors", colors, 1),
        "variables": optional_whole("variables", variables),
        "values": optional_whole("values", values),
        "max_csp": flag("max_csp", max_csp),
        "columns": columns and [_column(column) for column in columns],
        "header": None if header is None else flag("header", header),
        "separator": optional_text("separator", separator),
        "comments": None if comments is None else flag("comments", comments),
        "memory_limit": limit,
    }


def integer_array(values: Any) -> NDArray[Any]:
    """Positions as an array that the native module can read in place."""
    if np.ma.is_masked(values):
        raise ValueError("some positions are masked")
    array = np.asarray(values)
    if array.dtype == bool or array.size == 0:
        return array.astype(np.uint8)
    if array.dtype == object:
        try:
            return np.array([operator.index(value) for value in array.flat], np.int64).reshape(array.shape)
        except OverflowError:
            raise ValueError("a position does not fit 64 bits") from None
        except TypeError:
            raise wrong_type("an assignment", "the positions of its values, as integers", values) from None
    if array.dtype.kind not in "iu":
        raise TypeError(f"positions must be integers, not {array.dtype}")
    return np.require(array, array.dtype.newbyteorder("="), "A")


def warn(message: str) -> None:
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
