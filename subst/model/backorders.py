"""Customers who will wait, at a cost, to be served from either grade."""

from dataclasses import dataclass

from subst.engine.mdp import Floats, Ints
from subst.model import validation as valid
from subst.model.events import Axis, Event, Option
from subst.model.two_grades import STAY, TAKE_1, TAKE_2, Model, allows_upward


@dataclass(frozen=True, kw_only=True)
class BackorderModel(Model):
    """A `Model` in which a customer whose grade has run out may be asked to wait.

    The state is net stock: x_i = -3 means that three class i customers are waiting. Such a
    customer can be lost, substituted or put on the list ("wait"), and once on it is never
    dropped. A finished unit goes to a waiting customer of its own class, or else into stock,
    unless the line is told to "pass down" class 2 units to waiting class 1 customers or to
    "pass up" class 1 units to class 2. Substitutions earn what they do in (4.3).

    In the result of `evaluate`, `fill_rate` includes those who wait, whose share is
    ``shares["demand 1"]["wait"]``; `substitution_rate` counts only substitutions on arrival,
    though the costs include all; and `mean_stock` is net of the backlog.

    Parameters
    ----------
    w1, w2
        The cost of keeping one customer of each class waiting, per unit time.
    backlog_limit
        The most customers of each class who may wait. It keeps the plant stable at any load.
        With 0 this is `Model` again.

    Examples
    --------
    >>> import subst
    >>> plant = dict(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> model = subst.BackorderModel(**plant, w1=20, w2=40, backlog_limit=10)
    >>> subst.decide(model, subst.optimal(model).policy, -1, 0)["demand 1"]
    'wait'
    """

    w1: float
    w2: float
    backlog_limit: int

    _checks = Model._checks | {"w1": valid.amount, "w2": valid.amount, "backlog_limit": valid.count}

    @property
    def axes(self) -> tuple[Axis, ...]:
        return Axis("x1", low=-self.backlog_limit), Axis("x2", low=-self.backlog_limit)

    def running_costs(self, *x: Ints) -> dict[str, Floats]:
        waiting = self.w1 * (-x[0]).clip(0) + self.w2 * (-x[1]).clip(0)
        return super().running_costs(x[0].clip(0), x[1].clip(0)) | {"waiting": waiting}

    def events(self, *x: Ints) -> list[Event]:
        """The events of (4.5), with options to wait and to pass a new unit to the other class."""
        (x1, x2), p, s1, s2 = x, self.p, self.s1, self.s2
        c1, c2, down, up = self._penalties()
        upward = allows_upward(self)
        may_down = (x2 > 0) & (self.interior | (x1 <= 0))
        may_up, may_pass = upward & (x1 > 0) & (x2 <= 0), upward & (x2 < 0)
        production = [
            Option("idle", STAY),
            Option("produce", {(1, 0): p, (0, 1): 1 - p}),
            # Money is averaged over the yield. Class 2 paid s2 on joining, and gets s2 - s1 back.
            Option("pass down", {(1, 0): 1}, 0, {"substitution": (1 - p) * down}, x1 < 0),
            Option("pass up", {(0, 1): 1}, p * (s1 - s2), {"substitution": p * up}, may_pass),
        ]
        class1 = [
            Option("own", TAKE_1, s1, where=x1 > 0),
            Option("wait", TAKE_1, s1, where=x1 <= 0),
            Option("lose", STAY, 0, {"lost sales": c1}, x1 <= 0),
            Option("downward", TAKE_2, s1, {"substitution": down}, may_down),
        ]
        class2 = [
            Option("own", TAKE_2, s2, where=x2 > 0),
            Option("wait", TAKE_2, s2, where=x2 <= 0),
            Option("lose", STAY, 0, {"lost sales": c2}, x2 <= 0),
            Option("upward", TAKE_1, s1, {"substitution": up}, may_up),
        ]
        return [
            Event("production", self.mu, production),
            Event("demand 1", self.lambda1, class1),
            Event("demand 2", self.lambda2, class2),
        ]
