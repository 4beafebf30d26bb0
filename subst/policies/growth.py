"""Growing the cap on total stock, and giving up early if it would pass the limit."""

from collections.abc import Callable, Iterator

from subst.engine.chain import Values
from subst.engine.iteration import Solution, Warm, policy_iteration
from subst.engine.mdp import MDP
from subst.engine.progress import report
from subst.model.events import Plant
from subst.model.space import EMPTY, Outset, Space, build, largest_cap, state_limit, too_large
from subst.policies.outlook import check_finished, refuse_if_hopeless, trial

GROWTH = 1.5
MARGIN = 1.3  # on a plant's own guess, since falling just short costs a whole solve
LEAP = 3.0  # the most that the cap of a plane grows at once
TRIAL_STATES = 20_000  # no forecast is believed until a model has had this much room

Method = Callable[[MDP, int, Warm | None], Solution]


def small_cap(plant: Plant) -> int:
    """A cap with a hundred states or so, which take no longer to solve than to lay out."""
    return 48 // (len(plant.axes) + 1)


def first_cap(plant: Plant) -> int:
    """Where to start: at the plant's own guess, if that is cheap to try."""
    small = small_cap(plant)
    guess = min(max(MARGIN * plant.likely_cap(), small), _leap(plant) * small)
    return max(min(int(guess), 2 * largest_cap(plant.axes) // 3), 0)


def roomy_cap(plant: Plant, stock: int) -> int:
    """A cap far enough beyond this total stock not to bend what is found there, if one fits."""
    return min(int(1.5 * stock) + 32, largest_cap(plant.axes))


def _leap(plant: Plant) -> float:
    return LEAP ** (2 / len(plant.axes))


def next_cap(plant: Plant, cap: int, aim: float = 0) -> int:
    """A larger cap, which hurries towards `aim`. It is `cap` again only at the limit."""
    hurried = int(min(aim, _leap(plant) * cap))
    return min(max(int(GROWTH * cap) + 1, hurried), largest_cap(plant.axes))


def solutions(
    plant: Plant,
    first: int,
    process: Callable[[Space], MDP] = lambda space: space.mdp,
    method: Method = policy_iteration,
    outset: Outset = EMPTY,
    warm: Warm | None = None,
) -> Iterator[tuple[Space, Solution]]:
    """The optimum on ever larger spaces, each started from the last. The caller stops it."""
    cap, likely = first, plant.likely_cap()
    trials: list[tuple[Space, Values]] = []
    while True:
        space = build(plant, cap, outset)
        report(f"{space.x.shape[1]:,} states")
        solution = method(process(space), space.origin, warm)
        check_finished(space, solution.values)
        yield space, solution
        trials = [*trials[-1:], (space, solution.values)]
        cap, limit = next_cap(plant, cap, MARGIN * likely), largest_cap(plant.axes)
        if 2 * cap > limit and space.x.shape[1] > min(TRIAL_STATES, state_limit(plant.axes) // 6):
            refuse_if_hopeless(plant, [trial(*solved) for solved in trials], bool(outset.discount))
        if cap == space.cap:
            raise too_large(plant.axes, "more stock")
        unforced = solution.choice[: space.edge]
        warm = Warm(unforced, solution.values.bias, solution.values.weight)
