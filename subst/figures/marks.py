"""How each option of any plant is named and marked on a map."""

import re
from itertools import count
from typing import NamedTuple

from subst.core.events import PRODUCTION, Event, Option
from subst.figures import style
from subst.plants.options import works
from subst.plants.setups import OUTPUT


class Mark(NamedTuple):
    """An entry of the legend."""

    label: str
    marker: str
    colour: str
    size: float = 1.0
    hollow: bool = False
    shift: tuple[float, float] = (0.0, 0.0)  # in cells, so that events do not hide one another


FAMILIAR = {
    ("demand 1", "downward"): Mark("serve class 1 from class 2", "v", style.VERMILION),
    ("demand 2", "upward"): Mark("serve class 2 from class 1", "^", style.GREEN),
    ("demand 1", "lose"): Mark("turn class 1 away", "x", style.INK),
    ("demand 2", "lose"): Mark("turn class 2 away", "+", style.INK),
    ("demand 1", "wait"): Mark(
        "ask class 1 to wait", "o", style.VERMILION, 0.35, False, (-0.3, 0.3)
    ),
    ("demand 2", "wait"): Mark("ask class 2 to wait", "s", style.GREEN, 0.35, False, (0.3, -0.3)),
    (PRODUCTION, "pass down"): Mark("pass new units down", "v", style.INK, 1.7, True),
    (PRODUCTION, "pass up"): Mark("pass new units up", "^", style.INK, 1.7, True),
}
MARKERS = "oDs*<>Phd"
COLOURS = style.PURPLE, style.ORANGE, style.BLUE, style.VERMILION, style.GREEN, style.INK, style.SKY
CORNERS = (0.27, 0.27), (-0.27, -0.27), (0.27, -0.27), (-0.27, 0.27), (0, 0.3), (0, -0.3)


def at_work(option: Option) -> bool:
    """Whether the option belongs in the tinted region, where the line produces."""
    return option.name != "idle" and works(option)


def marks(events: list[Event]) -> dict[tuple[str, str], Mark]:
    """A different mark for each option but an event's first. The tint shows ordinary production."""
    found, serial, corner = {}, count(), 0
    for event in events:
        line = event.name in (PRODUCTION, OUTPUT)
        strangers = 0
        for option in list(filter(at_work, event.options) if line else event.options)[1:]:
            mark = FAMILIAR.get((PRODUCTION if line else event.name, option.name))
            if mark is None:
                n, strangers = next(serial), strangers + 1
                look = MARKERS[n % len(MARKERS)], COLOURS[n % len(COLOURS)]
                mark = Mark(
                    _words(event, option), *look, 0.8, False, CORNERS[corner % len(CORNERS)]
                )
            found[event.name, option.name] = mark
        corner += strangers > 0
    order = {name: place for place, name in enumerate(FAMILIAR)}
    return dict(sorted(found.items(), key=lambda item: order.get(item[0], len(order))))


def literal(text: object) -> str:
    """A user's name for something, which matplotlib must not read as mathematics or hide."""
    return re.sub("^_", "\u200b_", str(text).replace("$", r"\$"))


def _words(event: Event, option: Option) -> str:
    words = f"{event.name}: {option.name}"
    words = re.sub(r"^demand (\d+): from (\d+)$", r"serve class \1 from class \2", words)
    return literal(re.sub(r"^demand (\d+): lose$", r"turn class \1 away", words))
