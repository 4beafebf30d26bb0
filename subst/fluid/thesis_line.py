"""The thesis's switching line for substitution at interior states."""

import math

from subst.core.model import Model

ON_THE_LINE = 1e-9  # a state this close to the line is on it, whatever the rounding


def net_rates(model: Model) -> tuple[float, float]:
    """Supply less demand for each grade, mu_i - lambda_i, with zeros that survive rounding."""
    pairs = (model.p * model.mu, model.lambda1), ((1 - model.p) * model.mu, model.lambda2)
    net1, net2 = (
        0.0 if math.isclose(*pair, rel_tol=1e-12) else pair[0] - pair[1] for pair in pairs
    )
    return net1, net2


def switching_line(model: Model, T2: float) -> tuple[float, float] | None:
    """The slope and intercept of (4.31), or of (5.1) under the plain scheme::

        x2 = T2 + |b1 / beta| x1 - (1 - delta) / beta,

    with b1 = (2 h1 - h2) / (mu1 - lambda1), beta = (2 h2 - h1) / (mu2 - lambda2) and
    delta = s1 / s2. The plain scheme drops the last term. A zero denominator, 0/0 included,
    makes the line vertical: there is no interior substitution, and the result is None.
    """
    (h1, h2), (net1, net2) = model.holding, net_rates(model)
    costly = model.scheme == "costs"
    if net1 == 0 or math.isclose(2 * h2, h1, rel_tol=1e-12) or (costly and model.s2 == 0):
        return None
    b1, over_beta = (2 * h1 - h2) / net1, net2 / (2 * h2 - h1)
    offset = (1 - model.s1 / model.s2) * over_beta if costly else 0.0
    return abs(b1 * over_beta), T2 - offset
