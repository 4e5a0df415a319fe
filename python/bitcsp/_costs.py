"""Python's numbers as the engine's costs, which are whole units of a last decimal place."""

import decimal
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments as check

_MOST_DECIMALS = 9
# The units of a pair that no solution may have.
_FORBIDDEN = 2**63 - 1
# What a few operations on floats may have added, as a share.
_NOISE = 1e-14


def units(name: str, costs: ArrayLike) -> tuple[NDArray[np.int64], int]:
    """The costs in units of the fewest decimal places that hold them, and those places."""
    array = np.asarray(costs)
    if array.dtype == object and all(isinstance(own, numbers.Real | decimal.Decimal) for own in array.flat):
        array = array.astype(float)
    if array.dtype.kind not in "biuf":
        raise check.wrong_type(name, "numbers", costs)
    if array.dtype.kind != "f":
        if array.size and not -_FORBIDDEN < int(array.min()) <= int(array.max()) < _FORBIDDEN:
            raise ValueError(f"{name} does not fit 64 bits")
        return array.astype(np.int64), 0
    # By their digits, or a float32's 0.7 would become 0.699999988.
    array = array if array.dtype == float else array.astype(str).astype(float)
    is_forbidden = array == np.inf
    array = np.where(is_forbidden, 0, array)
    if not (np.abs(array) < 2**62).all():
        raise ValueError(f"{name} takes finite numbers that fit 64 bits, or inf for what is forbidden")
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = array * 10**decimals
        if np.allclose(np.rint(scaled), scaled, rtol=_NOISE, atol=0):
            break
    else:
        check.warn(f"{name} is rounded to {_MOST_DECIMALS} decimal places, since costs are exact")
    if not (np.abs(scaled) < 2**62).all():
        raise ValueError(f"{name} does not fit 64 bits with {decimals} decimal places; round it")
    return np.where(is_forbidden, _FORBIDDEN, np.rint(scaled).astype(np.int64)), decimals


def text(whole: int, decimals: int) -> str:
    return f"{decimal.Decimal(f'{whole}e-{decimals}'):f}"


def weight_text(name: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, numbers.Real | decimal.Decimal):
        raise check.wrong_type(name, "a number", value)
    number: Any = value
    whole, decimals = units(name, number)
    if whole == _FORBIDDEN:
        raise ValueError(f"{name} must be finite")
    return text(int(whole), decimals)
