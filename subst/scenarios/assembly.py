"""Plants from one flat list of parameters, as flags, columns and sweeps give them."""

from collections.abc import Mapping
from dataclasses import asdict, fields, is_dataclass, replace
from typing import Any

from subst.core.events import Plant
from subst.core.model import Model
from subst.plants.backorders import BackorderModel
from subst.plants.batches import BatchModel
from subst.plants.two_way import TwoWayModel
from subst.plants.variant import Variant
from subst.sheets.parameters import FEATURES, LINE, NEUTRAL, TWO_WAY, WAITING


def assemble(values: Mapping[str, Any]) -> Plant:
    """The plant with the features that are named. One that has a class of its own gets that.

    >>> base = dict(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> [type(assemble(base | more)).__name__ for more in ({}, {"batch_size": 2}, {"phases": 2})]
    ['Model', 'BatchModel', 'Variant']
    """
    asked = {name for name in FEATURES if name in values}
    if asked == {"batch_size"}:
        return BatchModel(**values)
    if asked == set(WAITING):
        return BackorderModel(**values)
    more = {name: values[name] for name in LINE if name in values}
    if asked - set(more) == set(WAITING) and all(more[name] == NEUTRAL[name] for name in more):
        return Variant(assemble({n: values[n] for n in values if n not in more}), **more)
    own = {name: value for name, value in values.items() if name not in (*WAITING, *LINE)}
    if asked & set(TWO_WAY):  # a freedom that was not asked for is switched off
        model: Model = TwoWayModel(**dict.fromkeys(TWO_WAY, False) | own)
    else:
        model = Model(**own)
    if "backlog_limit" in values:
        more["backlog_limit"] = values["backlog_limit"]
        more["waiting_costs"] = values["w1"], values["w2"]
    return Variant(model, **more) if more else model


def parameters(plant: Any) -> dict[str, Any]:
    """What `assemble` would take to make this plant, with the defaults filled in."""
    if not isinstance(plant, Variant):
        return asdict(plant)
    more = {field.name: getattr(plant, field.name) for field in fields(plant)[1:]}
    more |= dict(zip(("w1", "w2"), more.pop("waiting_costs") or (), strict=False))
    return parameters(plant.plant) | {name: n for name, n in more.items() if n is not None}


def field_names(plant: Any) -> list[str]:
    """The parameters of a dataclass plant, with those of the plant within a `Variant`."""
    own = [field.name for field in fields(plant) if field.init] if is_dataclass(plant) else []
    return own + field_names(plant.plant) if isinstance(plant, Variant) else own


def changed(plant: Any, point: dict[str, Any]) -> Plant:
    """The plant with new values. A feature that only the plant within has is changed there."""
    if not isinstance(plant, Variant):
        return replace(plant, **point) if point else plant
    inner = [name for name in field_names(plant.plant) if getattr(plant, name, None) is None]
    own = {name: value for name, value in point.items() if name not in inner}
    within = changed(own.pop("plant", plant.plant), {n: point[n] for n in point if n in inner})
    return replace(plant, plant=within, **own)
