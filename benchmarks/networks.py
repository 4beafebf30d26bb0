"""Two queueing networks, written as a reader would write them.

Solve them with ``cap=`` for a network that turns arrivals away when it holds that many jobs.
"""

from dataclasses import dataclass

import numpy as np

from subst import Axis, Event, Option, Plant


@dataclass(frozen=True)
class CrissCross(Plant):
    """Jobs arrive at queues a and c, each at rate `L`, and cost 1 while they are present.

    Server 1, of rate 2, serves a or c, or idles. Jobs from a go on to b, which has rate `M`.
    """

    L: float
    M: float

    @property
    def axes(self) -> tuple[Axis, ...]:
        return Axis("a"), Axis("b"), Axis("c")

    def events(self, a: np.ndarray, b: np.ndarray, c: np.ndarray) -> list[Event]:
        serve_a, serve_c = Option("serve a", {(-1, 1, 0): 1}), Option("serve c", {(0, 0, -1): 1})
        return [
            Event("arrival at a", self.L, [Option("join", {(1, 0, 0): 1})]),
            Event("arrival at c", self.L, [Option("join", {(0, 0, 1): 1})]),
            Event("server 1", 2, [serve_a, serve_c, Option("idle", {(0, 0, 0): 1})]),
            Event("server 2", self.M, [Option("serve b", {(0, -1, 0): 1})]),
        ]

    def running_costs(self, a: np.ndarray, b: np.ndarray, c: np.ndarray) -> dict[str, np.ndarray]:
        return {"holding": a + b + c}


@dataclass(frozen=True)
class Tandem(Plant):
    """Jobs arrive at the rate `arrivals`, and pass through a line of stations with these `rates`.

    A job costs `holding[i]` at station i. Where that rises downstream it can pay to hold jobs back,
    so each station but the last may idle.
    """

    arrivals: float
    rates: tuple[float, ...]
    holding: tuple[float, ...]

    @property
    def axes(self) -> tuple[Axis, ...]:
        return tuple(Axis(f"x{i + 1}") for i in range(len(self.rates)))

    def events(self, *x: np.ndarray) -> list[Event]:
        def move(source: int, target: int) -> dict[tuple[int, ...], float]:
            return {tuple((i == target) - (i == source) for i in range(len(x))): 1}

        events = [Event("arrival", self.arrivals, [Option("join", move(-1, 0))])]
        for i, rate in enumerate(self.rates):
            work, idle = Option("work", move(i, i + 1)), Option("idle", move(i, i))
            events.append(Event(f"station {i + 1}", rate, [work, idle] if x[i + 1 :] else [work]))
        return events

    def running_costs(self, *x: np.ndarray) -> dict[str, np.ndarray]:
        return {"holding": sum(h * jobs for h, jobs in zip(self.holding, x, strict=True))}
