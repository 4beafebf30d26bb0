# %% [markdown]
# # A primer on average-reward MDPs
#
# A *Markov decision process* (MDP) is a Markov chain that you can steer. This page solves the
# smallest one that resembles ours, by the two classical methods, in a few lines of NumPy each.
# It assumes only that you have met Markov chains and the exponential distribution.
#
# ## One product
#
# A machine makes units one at a time, at exponential rate $\mu$, and may be switched off at no
# cost. Customers arrive at Poisson rate $\lambda$ and pay $s$, or go away if the shelf is empty.
# Each unit in stock costs $h$ per unit time. When should the machine run?
#
# The *state* is the stock $x$, which we cap at 12. A *policy* says, for each state, whether to
# produce. This is the book's plant with one grade missing, so `subst` can check our work.

# %%
import numpy as np

import subst
from subst.figures import BLUE, GREY, ORANGE, VERMILION, show_figure, subplots

mu, lam, s, h, cap = 1.0, 0.8, 50.0, 1.0, 12
x = np.arange(cap + 1)
up, down = np.minimum(x + 1, cap), np.maximum(x - 1, 0)  # the state after making, after selling
r = lam * s * (x > 0) - h * x  # expected profit per unit time in each state

shop = subst.Model(h=h, mu=mu, p=1, lambda1=lam, lambda2=0, s1=s, s2=s, scheme="plain")
best = subst.optimal(shop, cover=cap)
print(f"subst: the best profit per unit time is {best.profit_rate:.4f}")

# %% [markdown]
# ## Gain and bias
#
# Follow a policy for a long time $t$, starting from stock $x$. The expected profit is close to
# $g t + v(x)$. The *gain* $g$ is the profit per unit time, and here it does not depend on the
# start. The *bias* $v(x)$ is the head start that $x$ gives. Only its differences matter:
# $v(x+1) - v(x)$ is what one more unit in stock is worth.
#
# In state $x$, profit accrues at rate $r(x)$, and each jump adds the change in bias. Together
# they must come to $g$. The best policy produces just where a unit is worth having, which gives
# the *optimality equation*
#
# $$
# g = r(x) + \lambda \, [v(x-1) - v(x)] + \mu \max\{0,\; v(x+1) - v(x)\}, \tag{P.1}
# $$
#
# where a jump below 0 or above the cap leaves the state as it is. Call the right-hand side
# $(Bv)(x)$. To solve the MDP is to find a $v$ that makes $Bv$ the same in every state.


# %%
def bellman(v):
    return r + lam * (v[down] - v) + mu * np.maximum(0, v[up] - v)


# %% [markdown]
# ## Bounds from any guess
#
# Take any $v$ at all. Under any policy, the changes in $v$ cancel in the long run, so the
# policy's gain is an average over states of its own right-hand side, with its own choice in
# place of the maximum. That is at most $Bv$, and equals $Bv$ for the *greedy* policy, which
# produces where $v(x+1) > v(x)$. Hence
#
# $$
# \min_x \, (Bv)(x) \;\le\; g \;\le\; \max_x \, (Bv)(x). \tag{P.2}
# $$
#
# The bounds tell us when to stop, and let anyone check an answer without trusting the method
# that found it. `subst` returns such a pair as `best.lower` and `best.upper`.

# %%
guess = 35 * x - 2.5 * x**2
low, high = bellman(guess).min(), bellman(guess).max()
assert low <= best.profit_rate <= high
print(f"a rough guess puts the gain between {low:.1f} and {high:.1f}")

# %% [markdown]
# ## Uniformisation
#
# Let one Poisson clock tick at rate $\nu = \mu + \lambda$. Each tick is a customer with
# probability $\lambda / \nu$, and otherwise a chance to finish a unit, which an idle machine
# passes up. Exponential times have no memory, so this is the same process, but it now moves in
# discrete steps. Divide (P.1) by $\nu$ and add $v(x)$ to both sides:
#
# $$
# \frac{g}{\nu} + v(x) = \frac{r(x)}{\nu} + \frac{\lambda}{\nu} \, v(x-1)
# + \frac{\mu}{\nu} \max\{v(x),\; v(x+1)\}. \tag{P.3}
# $$
#
# Mind the unit. The gain of the discrete chain, $g / \nu$, is profit *per event*. It is what
# the thesis prints, and it cannot be compared between plants whose clocks differ.
#
# ## Relative value iteration
#
# Start from zero and apply the right-hand side of (P.3). After $n$ sweeps you have the best profit
# over $n$ ticks. That grows without end, so subtract its value at $x = 0$ after each sweep. Stop
# when the bounds meet.

# %%
clock = mu + lam
v, bounds = np.zeros(cap + 1), []
while True:
    new = (r + lam * v[down] + mu * np.maximum(v, v[up])) / clock  # (P.3)
    rate = clock * (new - v)  # this is Bv
    bounds.append((rate.min(), rate.max()))
    v = new - new[0]
    if rate.max() - rate.min() < 1e-6:
        break

assert abs(rate[0] - best.profit_rate) < 1e-6
print(f"{len(bounds)} sweeps: {rate[0]:.4f} per unit time, {rate[0] / clock:.4f} per event")

# %% [markdown]
# ## Policy iteration
#
# Fix a policy and the maximum disappears: (P.1) becomes a linear system in $g$ and $v$. Solve it
# with $v(0) = 0$, switch to the greedy policy, and repeat. Each switch improves the policy, and
# there are only so many policies, so the method ends, at an exact optimum.


# %%
def evaluate(produce):
    """The gain and bias of a policy."""
    unit = np.eye(cap + 1)
    jumps = lam * (unit[down] - unit) + mu * produce[:, None] * (unit[up] - unit)
    jumps[:, 0] = -1  # v(0) = 0 frees this column for g
    g, *rest = np.linalg.solve(jumps, -r)
    return g, np.array([0, *rest])


produce, gains = x < 1, []
while True:
    g, v = evaluate(produce)
    gains.append(g)
    print(f"{g:.4f} per unit time, producing at x = {x[produce].tolist()}")
    greedy = v[up] > v
    if (greedy == produce).all():
        break
    produce = greedy

assert np.isclose(g, best.profit_rate, rtol=1e-12)
for stock in range(cap + 1):
    action = subst.decide(shop, best.policy, stock, 0)["production"]
    assert (action == "produce") == produce[stock]

# %% tags=["hide-input"]
figure, (left, right) = subplots(1, 2, size=(7.5, 3.3))
lower, upper = np.array(bounds[:60]).T
sweeps = np.arange(1, len(lower) + 1)
left.fill_between(sweeps, lower, upper, color=BLUE, alpha=0.15, lw=0)
left.plot(sweeps, upper, color=BLUE, label="value iteration: the bounds")
left.plot(sweeps, lower, color=BLUE)
left.plot(sweeps[: len(gains)], gains, "o-", ms=4, color=VERMILION, label="policy iteration")
left.axhline(g, color=GREY, lw=0.8, ls=":")
left.set(xlabel="iteration", ylabel="profit per unit time")
left.legend(frameon=False, loc="lower right", fontsize=9)
worth, making = np.diff(v), produce[:-1]
right.bar(x[:-1][making], worth[making], color=BLUE, label="produce")
right.bar(x[:-1][~making], worth[~making], color=ORANGE, hatch="//", label="idle")
right.axhline(0, color=GREY, lw=0.8)
right.set(xlabel="stock $x$", ylabel="$v(x+1) - v(x)$")
right.legend(frameon=False, fontsize=9)
show_figure(
    figure,
    "Figure P.1",
    "Left: both methods close in on the optimal gain. Right: the worth of one more unit.",
    alt="Left: the bounds of value iteration narrow over dozens of sweeps, while policy iteration"
    " reaches the optimum in a few steps. Right: bars that fall with stock and turn negative,"
    " at which point the machine idles.",
)

# %% [markdown]
# Figure P.1 shows the trade: value iteration takes many cheap steps, and policy iteration a few
# dear ones. It also shows why the answer is a threshold. Each unit is worth less than the one
# before, so the machine runs up to a *base stock* and stops. That is well short of our cap, which
# therefore did no harm.
#
# ## From here to the book
#
# With two grades the state is $(x_1, x_2)$, and each kind of customer brings a maximum of its
# own: which stock to serve them from. That is (4.2) and (4.5) in [chapter 4](04_model.ipynb).
# `subst.optimal` runs the policy iteration above with a few refinements, chiefly sparse elimination, a
# cap that grows until it no longer matters, and care for policies whose gain does depend on the
# start. [The explorer](../book/explorer.md) runs it as you move a slider.
#
# ## Exercises
#
# ### Exercise P.1: One step by hand
#
# Take the policy that produces only when the shelf is empty. With pencil and paper, find its
# gain, then $v(1) - v(0)$ and $v(2) - v(1)$. Does policy iteration switch the machine on at
# $x = 1$?

# %% [markdown]
# #### Solution

# %% [markdown]
# The stock alternates between 0 and 1, and spends a share $\mu / (\mu + \lambda)$ of the time at
# 1, so $g = (\lambda s - h) \, \mu / (\mu + \lambda)$. The policy's equation at $x = 0$ reads
# $g = \mu \, [v(1) - v(0)]$, and at $x = 2$, where it idles,
# $g = \lambda s - 2h - \lambda \, [v(2) - v(1)]$. A second unit turns out to be worth having, so
# the machine is switched on.

# %%
gain = (lam * s - h) * mu / (mu + lam)
first, second = gain / mu, (lam * s - 2 * h - gain) / lam

assert np.isclose(gain, subst.evaluate(shop, subst.ThresholdRule(Q=1)).profit_rate)
assert np.allclose([first, second], np.diff(evaluate(x < 1)[1])[:2])
print(f"g = {gain:.2f}; the first unit is worth {first:.2f} and the second {second:.2f}")

# %% [markdown]
# ### Exercise P.2: Two grades
#
# Extend relative value iteration to the thesis's base case under the plain scheme: $h = 5$,
# $\mu = 0.5$, $\lambda_1 = \lambda_2 = 0.2$, $s_1 = 500$ and $s_2 = 1000$. A finished unit is
# class 1 with probability $p = 0.4$. A class 1 customer may be given a class 2 unit, at the price
# $s_1$. Cap each stock at 40, and compare your gain with that of `subst.optimal`.

# %% [markdown]
# #### Solution

# %% [markdown]
# The bias becomes a matrix, and each of the three kinds of tick takes its best option.

# %%
m = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000, scheme="plain")
x1, x2 = np.indices((41, 41))
clock, v = m.mu + m.lambda1 + m.lambda2, np.zeros(x1.shape)
while True:
    made = m.p * v[np.minimum(x1 + 1, 40), x2] + (1 - m.p) * v[x1, np.minimum(x2 + 1, 40)]
    own1 = np.where(x1 > 0, m.s1 + v[x1 - 1, x2], v)
    own2 = np.where(x2 > 0, m.s2 + v[x1, x2 - 1], v)
    downward = np.where(x2 > 0, m.s1 + v[x1, x2 - 1], -np.inf)
    ticks = m.mu * np.maximum(v, made) + m.lambda1 * np.maximum(own1, downward) + m.lambda2 * own2
    new = (ticks - m.h * (x1 + x2)) / clock
    rate, v = clock * (new - v), new - new[0, 0]
    if np.ptp(rate) < 1e-6:
        break

exact = subst.optimal(m).profit_rate
assert abs(rate[0, 0] - exact) < 1e-6
print(f"profit per unit time: {rate[0, 0]:.4f} here, {exact:.4f} from subst")
