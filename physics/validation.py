"""Argument checks whose messages name the argument, the rule and the value received."""

import math
from collections.abc import Collection
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from physics.advice import RefusalError
from physics.arrays import Array


def checked_number(
    name: str,
    value: Any,
    *,
    at_least: float | None = None,
    above: float | None = None,
    at_most: float | None = None,
) -> float:
    """Return `value` as a float, or refuse it unless it is finite and within the bounds."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise refusal_of(name, "not_a_number", f"must be a real number, got {value!r}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise refusal_of(name, "not_finite", f"must be finite, got {number!r}")
    if at_least is not None and number < at_least:
        raise refusal_of(name, "below_limit", f"must be at least {at_least:g}, got {value}")
    if above is not None and number <= above:
        raise refusal_of(name, "below_limit", f"must be above {above:g}, got {value}")
    if at_most is not None and number > at_most:
        raise refusal_of(name, "above_limit", f"must be at most {at_most:g}, got {value}")
    return number + 0.0  # −0.0 becomes 0.0


def checked_integer(name: str, value: Any, *, at_least: int, at_most: int) -> int:
    """Return `value` as an int, or refuse it unless it is a whole number in range."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise refusal_of(name, "not_an_integer", f"must be an integer, got {value!r}")
    if not at_least <= int(value) <= at_most:
        raise refusal_of(name, "out_of_range", f"must be from {at_least} to {at_most}, got {value}")
    return int(value)


def checked_array(name: str, values: ArrayLike) -> Array:
    """Return `values` as a float array, or refuse them unless all are real and finite."""
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "fiu":
        raise refusal_of(name, "not_a_number", f"must hold real numbers, got {values!r:.80}")
    finite = np.isfinite(array)
    if not finite.all():
        raise refusal_of(name, "not_finite", f"must be finite, got {array[~finite].flat[0]}")
    return array.astype(np.float64)


def checked_flag(name: str, value: Any) -> bool:
    """Return `value` as a bool, or refuse it unless it is one."""
    if not isinstance(value, bool | np.bool_):
        raise refusal_of(name, "not_a_flag", f"must be true or false, got {value!r:.60}")
    return bool(value)


def check_type(name: str, value: object, kind: Any, in_words: str) -> None:
    """Refuse `value` unless it is of that `kind`."""
    if not isinstance(value, kind):
        raise refusal_of(name, "wrong_type", f"must be {in_words}, got {value!r:.80}")


def checked_choice(name: str, value: object, options: Collection[str]) -> str:
    """Return the one of `options` that `value` names in either case, or refuse it."""
    if not isinstance(value, str) or value.lower() not in options:
        rule = f"must be one of {', '.join(options)}, got {value!r:.60}"
        raise refusal_of(name, "unknown_choice", rule)
    return value.lower()


def limit_text(limit: float, *, lowest: bool) -> str:
    """Three digits of a limit, rounded so that a user who types them is within it."""
    rounding = Context(prec=3, rounding=ROUND_CEILING if lowest else ROUND_FLOOR)
    return f"{float(rounding.create_decimal(f'{limit:.12g}')):g}"


def refusal_of(name: str, code: str, rule: str) -> RefusalError:
    """The argument `name` breaks a `rule`, which may quote what was given."""
    return RefusalError(code, [name], f"`{name}` {rule}")
