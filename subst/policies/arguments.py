"""Checks on what a caller passes to the public tools: a plant, a policy, or the conditions."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, Union

from subst.core import Plant
from subst.core import parameters as valid
from subst.guards.stability import check_plant
from subst.guards.truncation import Conditions
from subst.horizon.terminal import Formula
from subst.plants.checks import is_built_in
from subst.policies.frames import is_frame
from subst.policies.stages import LaterStage
from subst.policies.table import WAREHOUSE, warehouse_of

if TYPE_CHECKING:
    from subst.policies.optimum import Optimum

Start = Sequence[int] | Mapping[str, int]
Terminal = Union[Callable[..., float], "Optimum"]

_last_checked: tuple = ()


def check_policy(plant: Any, policy: Any, long_run: bool = True) -> None:
    """Refuse a faulty plant, and anything that is not a policy, such as the result holding one.

    See `check_plant` for `long_run`.
    """
    if is_by_time(policy):
        for each in policy.values():
            check_policy(plant, each, long_run=False)
        return
    is_table = is_frame(policy)
    if not (is_table or hasattr(policy, "wishes") or callable(policy)) or _is_a_class(policy):
        cause = "pass result.policy, its table, a ThresholdRule, or a function of the state"
        raise valid.refuse("policy", type(policy).__name__, f"is not a policy; {cause}")
    if is_built_in(plant):
        return
    # `evaluate` will find out whether a function stops.
    stops = is_table or getattr(policy, "cap", None) is not None or not hasattr(policy, "wishes")
    limits = policy.attrs.get(WAREHOUSE) if is_table else warehouse_of(policy), stops, long_run
    # The checks take milliseconds, and `decide` is called in loops, so they are not repeated for
    # a plant whose attributes have the same values as last time.
    global _last_checked
    if (case := (type(plant), _contents(plant), limits)) != _last_checked:
        check_plant(plant, *limits)
        _last_checked = case


def is_by_time(policy: Any) -> bool:
    """Whether this is a dict of policies by the time left, and is not a policy itself."""
    if not isinstance(policy, Mapping) or callable(policy) or hasattr(policy, "wishes"):
        return False
    return bool(policy) and all(isinstance(key, Real) for key in policy)


def _contents(plant: Any) -> object:
    """The values of a plant's attributes. If they cannot be recorded, it equals nothing else."""
    import cloudpickle  # only a plant of the user's own needs it

    try:
        return cloudpickle.dumps(vars(plant))
    except Exception:
        return object()


def _is_a_class(policy: Any) -> bool:
    """Whether it still has to be made. A class whose `wishes` is static will do as it is."""
    if not isinstance(policy, type):
        return False
    wishes = inspect.getattr_static(policy, "wishes", None)
    return wishes is None or inspect.isfunction(wishes)


def check_state(plant: Plant, state: Any, name: str = "state") -> tuple[int, ...]:
    """One whole number for each axis, and within it. A dict names those that are not 0."""
    axes, names = plant.axes, ", ".join(str(axis.name) for axis in plant.axes)
    if isinstance(state, Mapping):
        if not set(state) <= {axis.name for axis in axes}:
            raise valid.refuse(name, state, f"may name only {names}")
        state = [state.get(axis.name, 0) for axis in axes]
    values = [state] if isinstance(state, str) or not isinstance(state, Iterable) else list(state)
    if len(values) != len(axes):
        raise valid.refuse(name, state, f"must give one number for each of {names}")
    for axis, value in zip(axes, values, strict=True):
        most = 10**15 if axis.high is None else axis.high
        least = -(10**15) if axis.low is None else axis.low
        if valid.count(axis.name, value, least) > most:
            raise valid.refuse(axis.name, value, f"must be at most {most:g}")
    return tuple(map(int, values))


def check_conditions(
    plant: Plant, start: Any, discount: Any, horizon: Any = None, terminal: Any = None
) -> Conditions:
    """The starting state, the discount rate, the horizon and its terminal value, if given."""
    state = () if start is None else check_state(plant, start, "start")
    rate, length = _positive("discount", discount), _positive("horizon", horizon)
    conditions = Conditions(state, rate, horizon=length)
    if terminal is None:
        return conditions
    if horizon is None:
        raise valid.ParameterError("terminal needs a horizon, at whose end it is paid", "terminal")
    if hasattr(terminal, "_problem"):
        return conditions._replace(terminal=LaterStage(plant, terminal))
    if not callable(terminal):
        cause = "must be a function of the state, or what `optimal` returned for a later stage"
        raise valid.refuse("terminal", type(terminal).__name__, cause)
    return conditions._replace(terminal=Formula(terminal, tuple(str(a.name) for a in plant.axes)))


def _positive(name: str, value: Any) -> float:
    """A discount rate or a horizon, or 0 if there is none."""
    if value is not None and valid.amount(name, value) == 0:
        raise valid.refuse(name, 0.0, "must be above 0; leave it out for the long run")
    return 0.0 if value is None else float(value)
