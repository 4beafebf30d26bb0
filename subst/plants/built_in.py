"""Which plants are the package's own. Its tests vouch for those, so they are spared the checks."""

from collections.abc import Callable
from typing import TypeVar

from subst.core.events import Plant
from subst.core.model import Model

Kind = TypeVar("Kind", bound=type[Plant])
_TRUSTED: dict[type[Plant], str] = {Model: ""}  # each, and the field for a plant that it wraps


def trusted(wraps: str = "") -> Callable[[Kind], Kind]:
    """Mark one of the package's own classes.

    The mark is not inherited. A class that `wraps` another plant is trusted only if that one is.
    """

    def mark(kind: Kind) -> Kind:
        _TRUSTED[kind] = wraps
        return kind

    return mark


def is_built_in(plant: Plant) -> bool:
    """Whether the plant is made of the package's own classes alone, and so needs no checks."""
    return type(innermost(plant)) in _TRUSTED


def innermost(plant: Plant) -> Plant:
    """The plant itself, or the one within any of the package's wrappers, such as `Variant`."""
    field = _TRUSTED.get(type(plant))
    return innermost(getattr(plant, field)) if field else plant


def own_guess(plant: Plant) -> float:
    """The plant's `likely_cap` if its author wrote one. An inherited guess may not fit it."""
    method = getattr(plant.likely_cap, "__func__", None)
    if method is Plant.likely_cap:
        return 0
    for kind, field in _TRUSTED.items():
        if method is kind.likely_cap:
            return own_guess(getattr(plant, field)) if field else 0
    return plant.likely_cap()
