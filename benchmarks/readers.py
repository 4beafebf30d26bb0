"""What a plant of the reader's own costs, with every default left as it is."""

from typing import NamedTuple

import numpy as np

from benchmarks.comparison import in_turns, pose, timed
from benchmarks.timing import Timing
from subst import Event, Model, Plant


class Empty(Model):
    """The same plant, but `subst` checks it and guards its cap as it does any reader's."""


class Overriding(Model):
    """The same plant, but `subst` cannot know that."""

    def events(self, x1: np.ndarray, x2: np.ndarray) -> list[Event]:
        return super().events(x1, x2)

    def running_costs(self, x1: np.ndarray, x2: np.ndarray) -> dict[str, np.ndarray]:
        return super().running_costs(x1, x2)


KINDS = {"`Model` itself": Model, "An empty subclass": Empty, "An overriding subclass": Overriding}


class Reader(NamedTuple):
    name: str
    ours: Timing
    model: Timing | None  # the same plant as a `Model`, if it can be one
    peer: str
    theirs: Timing


def network(plant: Plant, cap: int, peer: str, turns: int) -> Reader:
    """`subst` finds its own cap, and the peer is given one."""
    runs = [("subst", pose(plant)[0]), (peer, pose(plant, cap)[0])]
    ours, theirs = in_turns(runs, turns)
    return Reader("Criss-cross, automatic cap", ours, None, f"{peer}, cap {cap}", theirs)


def subclasses(model: Model, peers: list[str], turns: int) -> list[Reader]:
    """The model as each of the `KINDS`, beside the fastest peer."""
    problem, _ = pose(model)
    peer = min(peers, key=lambda peer: timed(peer, problem).seconds)
    runs = [("subst", problem._replace(plant=kind(**vars(model)))) for kind in KINDS.values()]
    *ours, theirs = in_turns([*runs, (peer, problem)], turns)
    return [Reader(name, t, ours[0], peer, theirs) for name, t in zip(KINDS, ours, strict=True)]
