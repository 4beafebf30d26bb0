"""Production in batches, with binomial yield."""

from dataclasses import dataclass
from math import comb

from subst.engine.mdp import Ints
from subst.model import validation as valid
from subst.model.events import Event, Option, Step
from subst.model.two_grades import STAY, Model

LARGEST_BATCH = 50  # a batch links states far apart, so the solver's work grows steeply with it


def _batch_size(name: str, value: object) -> int:
    size = valid.count(name, value, 1)
    if size > LARGEST_BATCH:
        cause = (
            f"must be at most {LARGEST_BATCH}; count in larger units, if customers buy in them too"
        )
        raise valid.refuse(name, value, cause)
    return size


@dataclass(frozen=True, kw_only=True)
class BatchModel(Model):
    """A `Model` whose line finishes several units at once, each class 1 with probability `p`.

    `mu` still counts units, so plants that differ only in batch size have the same capacity:
    a batch takes an exponential time with mean ``batch_size / mu``. As in `Model`, the line may
    be stopped at any moment, and work in progress costs nothing to hold.

    Parameters
    ----------
    batch_size
        The units in each batch, from 1 to 50. With 1 this is `Model` again.

    Examples
    --------
    >>> import subst
    >>> plant = dict(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> round(subst.optimal(subst.BatchModel(**plant, batch_size=1)).profit_rate, 2)
    222.21
    """

    batch_size: int

    _checks = Model._checks | {"batch_size": _batch_size}

    def events(self, *x: Ints) -> list[Event]:
        """The demands of (4.5), and a production event that adds k and n - k units."""
        n, p = self.batch_size, self.p
        _, *demands = super().events(*x)
        batch: dict[Step, float] = {
            (k, n - k): comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(n + 1)
        }
        production = [Option("idle", STAY), Option("produce", batch)]
        return [Event("production", self.mu / n, production), *demands]
