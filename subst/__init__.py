"""Production and substitution decisions for a line with random yield, solved exactly.

An independent replication of C. Cevahir, *The Effect of Product Substitution on Non-Boundary
Inventory Levels* (MSc thesis, Boğaziçi University, 2006). Equation numbers are the thesis's.
"""

from importlib import import_module

from subst.checks.simulation import simulate
from subst.engine.iteration import ConvergenceError
from subst.model.backorders import BackorderModel
from subst.model.batches import BatchModel
from subst.model.events import Axis, Event, Option, Plant
from subst.model.grades import GradesModel
from subst.model.space import TooLargeError
from subst.model.two_grades import Model
from subst.model.two_way import TwoWayModel
from subst.model.validation import ParameterError
from subst.policies.evaluation import evaluate
from subst.policies.grades_rule import GradesRule
from subst.policies.heuristic import heuristic
from subst.policies.optimum import optimal
from subst.policies.policy import decide
from subst.policies.rules import ThresholdRule
from subst.policies.tuning import tuned

__all__ = [
    "Axis",
    "BackorderModel",
    "BatchModel",
    "ConvergenceError",
    "Event",
    "GradesModel",
    "GradesRule",
    "Model",
    "Option",
    "ParameterError",
    "Plant",
    "ThresholdRule",
    "TooLargeError",
    "TwoWayModel",
    "batch",
    "decide",
    "evaluate",
    "heuristic",
    "optimal",
    "plot",
    "simulate",
    "sweep",
    "tuned",
]

# These need matplotlib or pandas, which take longer to load than a model takes to solve.
_ON_FIRST_USE = {"batch": "batches", "plot": "plots", "sweep": "batches"}


def __getattr__(name: str) -> object:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module 'subst' has no attribute {name!r}")
    return getattr(import_module(f"subst.presentation.{_ON_FIRST_USE[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
