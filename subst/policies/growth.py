"""Growing the cap on total stock until the answer no longer depends on it."""

from collections.abc import Callable, Iterator

from subst.engine.chain import Values
from subst.engine.iteration import Solution, policy_iteration
from subst.engine.mdp import MDP
from subst.model.events import Plant
from subst.model.space import Space, build, largest_cap, state_limit, too_large

NEGLIGIBLE = 1e-12  # a share of time at the cap that cannot show in the profit
GROWTH = 1.5
MARGIN = 1.3  # on a plant's own guess, since falling just short costs a whole solve
LEAP = 3.0  # the most that the cap of a plane grows at once
TRIAL_STATES = 20_000  # a hopeless model is given this much room to prove the guess wrong

Method = Callable[[MDP, int, Solution | None], Solution]


def time_at_cap(space: Space, values: Values) -> float:
    """The long-run share of time in states where the cap may block an option, at most."""
    return float(values.weight[space.edge :] @ values.visited[space.edge :])


def small_cap(plant: Plant) -> int:
    """A cap with a hundred states or so, which take no longer to solve than to lay out."""
    return 48 // (len(plant.axes) + 1)


def first_cap(plant: Plant) -> int:
    """Where to start: at the plant's own guess, if that is cheap to try."""
    small = small_cap(plant)
    guess = min(max(MARGIN * plant.likely_cap(), small), _leap(plant) * small)
    return min(int(guess), 2 * largest_cap(plant.axes) // 3)


def _leap(plant: Plant) -> float:
    return LEAP ** (2 / len(plant.axes))


def caps(plant: Plant, first: int, likely: float = 0) -> Iterator[int]:
    """Growing caps, which hurry towards `likely`. Going beyond the limit is a `TooLargeError`."""
    limit = largest_cap(plant.axes)
    cap = first
    while cap >= 0:
        yield cap
        if cap >= limit:
            break
        cap = min(max(int(GROWTH * cap) + 1, int(min(likely, _leap(plant) * cap))), limit)
    raise too_large(plant.axes, "more stock")


def refuse_if_hopeless(plant: Plant, space: Space, values: Values, likely: float) -> None:
    """Give up early if stock still presses on the cap and is likely to pass the limit."""
    limit = largest_cap(plant.axes)
    trial = TRIAL_STATES if likely < 3 * limit else min(TRIAL_STATES, state_limit(plant.axes) // 6)
    if space.x.shape[1] > trial and likely > limit and time_at_cap(space, values) > 1e-6:
        about = f"a total stock of about {likely:,.0f}" if likely < 1e15 else "stock without end"
        raise too_large(plant.axes, about)


def solutions(
    plant: Plant,
    first: int,
    process: Callable[[Space], MDP] = lambda space: space.mdp,
    method: Method = policy_iteration,
) -> Iterator[tuple[Space, Solution]]:
    """The optimum on ever larger spaces, each started from the last. The caller stops it."""
    warm, likely = None, plant.likely_cap()
    for cap in caps(plant, first, MARGIN * likely):
        space = build(plant, cap)
        solution = method(process(space), space.origin, warm)
        yield space, solution
        refuse_if_hopeless(plant, space, solution.values, likely)
        warm = solution._replace(choice=solution.choice[: space.edge])  # less what the cap forced
