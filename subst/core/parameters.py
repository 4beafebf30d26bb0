"""Checks on the numbers that users supply."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, field, fields, is_dataclass
from decimal import Decimal
from functools import lru_cache
from numbers import Number, Real
from typing import Any

import numpy as np

Check = Callable[[str, Any], Any]  # takes a name and a value; returns the value or refuses it
CHECK = "subst.check"  # the key under which a dataclass field's metadata holds its check
LARGEST = 1e50  # far beyond any plant, and far from overflow in products of parameters
NOTHING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "-nan", "<na>", "nat", "null"}


class ParameterError(ValueError):
    """A parameter has a value that the model cannot take. `name` says which."""

    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name


def refuse(name: str, value: object, cause: str) -> ParameterError:
    """The error for one bad value."""
    return ParameterError(f"{name} = {value!r}: {cause}", name)


def missing(value: object) -> bool:
    """Whether this is how Python, pandas, R or a spreadsheet writes that there is no value."""
    if isinstance(value, str):  # "none" in lower case could mean no cost, or no substitution
        return value.strip().lower() in NOTHING or value.strip() == "None"
    if isinstance(value, (float, np.floating)):
        return math.isnan(value)
    if isinstance(value, Decimal):
        return value.is_nan()
    return value is None or type(value).__name__ in ("NAType", "NaTType")  # pandas is slow to load


@lru_cache
def declared(kind: type, key: str = CHECK) -> Mapping[str, Any]:
    """Each field's check, or other metadata. A subclass that redeclares a field inherits it."""
    bases = filter(is_dataclass, reversed(kind.__mro__))
    inherited = [each for base in bases for each in fields(base)]
    return {each.name: each.metadata[key] for each in inherited if key in each.metadata}


def check_fields(instance: object, checks: Mapping[str, Check]) -> None:
    """Replace each of these fields of a frozen dataclass by its checked value, or its default."""
    fill_defaults(instance, checks)
    for name, check in checks.items():
        object.__setattr__(instance, name, check(name, getattr(instance, name)))


def fill_defaults(instance: Any, names: Iterable[str]) -> None:
    """Give each of these fields of a dataclass its default, if it has one and is missing."""
    for name in names:
        default = getattr(instance.__dataclass_fields__.get(name), "default", MISSING)
        if default is not MISSING and missing(getattr(instance, name)):
            object.__setattr__(instance, name, default)


def optional_field(check: Check, **notes: object) -> Any:
    """A dataclass field that is None by default, and otherwise must pass the check."""
    return field(default=None, metadata={CHECK: optional(check), **notes})


def optional(check: Check) -> Check:
    """The same check, but None passes too."""
    return lambda name, value: None if value is None else check(name, value)


def finite(name: str, value: object) -> float:
    """`value` as a float, if it is a finite number."""
    if isinstance(value, Decimal):
        value = math.nan if value.is_nan() else float(value)
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
        raise refuse(name, value, "must be a number")
    number = value if isinstance(value, int) else float(value)  # an int may be too long for a float
    if not abs(number) <= LARGEST:
        unbounded = number != number or abs(number) == math.inf
        raise refuse(name, value, "must be finite" if unbounded else f"must not exceed {LARGEST:g}")
    return float(number)


def amount(name: str, value: object) -> float:
    """A rate, price or cost: finite and not negative."""
    number = finite(name, value)
    if number < 0:
        raise refuse(name, number, "must not be negative")
    if 0 < number < 1 / LARGEST:
        raise refuse(name, number, f"must be 0 or at least {1 / LARGEST:g}")
    return number


def holding_cost(name: str, value: object) -> float:
    """An amount above zero."""
    number = amount(name, value)
    if number == 0:
        raise refuse(name, number, "must be above 0: if stock is free, no finite stock is optimal")
    return number


def probability(name: str, value: object) -> float:
    """A number from 0 to 1."""
    number = finite(name, value)
    if not 0 <= number <= 1:
        raise refuse(name, number, "is a probability, so must lie between 0 and 1")
    return amount(name, number)


def count(name: str, value: object, least: int = 0) -> int:
    """A whole number, `least` or more."""
    if not finite(name, value).is_integer() or value < least:  # type: ignore[operator]
        raise refuse(name, value, f"must be a whole number, {least} or more")
    return int(value)  # type: ignore[call-overload]


def whole(name: str, value: object) -> int:
    """A whole number of either sign."""
    number = finite(name, value)
    if not number.is_integer() or abs(number) > 1e15:
        raise refuse(name, value, "must be a whole number of at most 15 digits, or None")
    return int(number)


def switch(name: str, value: object) -> bool:
    """True or False."""
    if not isinstance(value, (Number, np.bool_)) or value not in (True, False):
        raise refuse(name, value, "must be True or False")
    return bool(value)


def scheme(name: str, value: object) -> str:
    """The name of a revenue scheme."""
    if not isinstance(value, str) or value not in ("costs", "plain"):
        raise refuse(name, value, "must be 'costs' or 'plain'")
    return str(value)
