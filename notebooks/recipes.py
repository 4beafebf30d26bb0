# %% [markdown]
# # Recipes
#
# Each recipe runs alone: copy its two cells into a new notebook. [Extend it](extend.ipynb) explains the
# vocabulary, and [a page of the reference](../book/planning.md) has the methods behind the first three.
#
# ## What exactly do I do?
#
# `describe` states the optimal policy as thresholds and small tables, and says what that version earns.
# A *downward* sale hands class 2 to a class 1 customer, and an *upward* one is the reverse.

# %%
import subst

model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
best = subst.optimal(model)
print(best.describe())

# %% [markdown]
# Suppose that the shelves hold only 12 units. Edit the full table, and see what that costs.

# %%
table = best.table()
table.loc[table["x1"] + table["x2"] >= 12, "production"] = "idle"
edited = subst.evaluate(model, table)
print(f"edited {edited.profit_rate:.2f}, optimal {best.profit_rate:.2f} per unit time")

# %% [markdown]
# ## What does a promise of service cost?
#
# The *fill rate* is the share of customers who are served. Ask for 99% in each class. The best way to get
# it may toss a coin in a few states, so the policy returned, which tosses none, earns a little less than the
# upper bound. A class's *price* is what you would gain for each further customer whom you may lose.

# %%
import subst

model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
print(subst.optimal(model, fill_rate=(0.99, 0.99)))

# %%
for target in 0.9, 0.98, 0.99, 0.999:
    best = subst.optimal(model, fill_rate=target)
    cost = best.unconstrained_profit_rate - best.profit_rate
    print(f"{target:.1%} costs {cost:5.2f} per unit time")

# %% [markdown]
# A low target is free, because the optimum meets it anyway. After that the cost climbs, since each further
# customer saved takes more stock than the last.
#
# ## What about the last quarter?
#
# The product sells for 90 more days, with half its demand in the last 30. A unit left at the end costs 20
# to scrap. Solve the last stage first, and give its result to the stage before as the `terminal` value.

# %%
from dataclasses import replace

import subst

model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
fading = replace(model, lambda1=0.1, lambda2=0.1)
last = subst.optimal(fading, horizon=30, terminal=lambda x1, x2: -20 * (x1 + x2))
first = subst.optimal(model, horizon=60, start=(3, 7), terminal=last)
print(f"expected profit {first.value:.0f}")

# %%
for stage, days in (first, 60), (first, 20), (last, 30), (last, 10), (last, 2):
    idle = stage.table(time_left=days).query("x1 == x2 and production == 'idle'")
    level = idle["x1"].min()
    print(f"{days:2} days left of {stage.horizon:.0f}: stop at {level} of each grade")

# %% [markdown]
# The line stops at less and less stock, since a unit made late has less chance of being sold. It begins to
# wind down before demand falls. `decide`, `plot` and `describe` take `time_left` too.
#
# ## Your own rule
#
# A rule can be a plain function. It gets the state, and names an option for any event that it cares
# about. The others take their first available option: here, to sell from own stock, or else to lose
# the customer.

# %%
import subst

model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)


def rule(x1, x2):
    return {
        "production": "produce" if x2 < 5 or x1 + x2 < 10 else "idle",
        "demand 1": "downward" if x1 == 0 and x2 > 2 else None,
        "demand 2": "upward" if x2 == 0 else None,
    }


# %%
mine, best = subst.evaluate(model, rule), subst.optimal(model)
print(f"mine {mine.profit_rate:.2f}, optimal {best.profit_rate:.2f} per unit time")

# %% [markdown]
# `subst.plot(model, rule)` draws it, and `subst.simulate(model, rule, path=True)` runs it.
#
# ## Tune your own rule
#
# Which numbers make the rule above earn most? Write a function that takes the numbers and returns the
# rule, and give `tuned` a point to start from. It evaluates each rule that it tries exactly, and reports
# the gap to the optimum. The search is local, so try a second start before you blame the form of the
# rule for a gap.

# %%
import subst

model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)


def make_rule(Q, floor, reserve):
    return lambda x1, x2: {
        "production": "produce" if x2 < floor or x1 + x2 < Q else "idle",
        "demand 1": "downward" if x1 == 0 and x2 > reserve else None,
        "demand 2": "upward" if x2 == 0 else None,
    }


# %%
found = subst.tuned(model, make_rule, start={"Q": 10, "floor": 5, "reserve": 2})
print(found)

# %% [markdown]
# ## Seasonal demand
#
# Add an axis for the season, and one event that turns it. `widen` fits the old events to the new axis.
# Demand is half its usual rate in the quiet season, and one and a half times in the busy one.

# %%
import subst
from subst import Axis, Event, Option


class Seasonal(subst.Model):
    axes = Axis("x1"), Axis("x2"), Axis("busy", high=1, stock=False)

    def events(self, x1, x2, busy):
        line, *demands = (event.widen() for event in super().events(x1, x2))
        demands = [Event(e.name, e.rate * (0.5 + busy), e.options) for e in demands]
        turn = Option("turn", {(0, 0, 1): 1 - busy, (0, 0, -1): busy})
        return [line, *demands, Event("season", 1 / 50, [turn])]


# %%
model = Seasonal(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
table = subst.optimal(model).table()
stops = table.query("production == 'idle' and x1 == 5").groupby("busy")["x2"].min()
print(f"at x1 = 5, stop at x2 = {stops[0]} when quiet and {stops[1]} when busy")

# %% [markdown]
# ## Customers who may decline a substitute
#
# An offer has two outcomes, and its money is the mean over them. Here a class 2 customer who is offered
# the lower grade takes it with probability `accept`, and is otherwise lost.

# %%
from dataclasses import dataclass

import subst


@dataclass(frozen=True, kw_only=True)
class Choosy(subst.Model):
    accept: float

    def events(self, x1, x2):
        line, first, second = super().events(x1, x2)
        (own, lose, up), q = second.options, self.accept
        costs = {"substitution": q * up.costs["substitution"], "lost sales": (q - 1) * lose.reward}
        offer = subst.Option("offer", {(-1, 0): q, (0, 0): 1 - q}, q * self.s1, costs, x2 == 0)
        return [line, first, subst.Event(second.name, second.rate, [own, lose, offer])]


# %%
model = Choosy(h=5, mu=0.5, p=0.6, lambda1=0.2, lambda2=0.2, s1=500, s2=1000, accept=1)
table = subst.sweep(model, accept=[0, 0.25, 0.5, 1], progress=False)
print(table[["accept", "optimal_profit_rate"]].round(2).to_string(index=False))

# %% [markdown]
# ## A wrongly estimated yield
#
# Find the policy for the plant that you believe in, and evaluate it on the one that you have. `cover`
# makes sure that the policy has an answer for stocks that it did not expect.

# %%
from dataclasses import replace

import subst

true = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
beliefs = [replace(true, p=p) for p in (0.2, 0.3, 0.4, 0.5, 0.6)]

# %%
for belief in beliefs:
    earned = subst.evaluate(true, subst.optimal(belief, cover=60).policy).profit_rate
    print(f"believing p = {belief.p}: {earned:.2f} per unit time")

# %% [markdown]
# ## Discounting
#
# The rate is continuous: for 10% a year, with time in days, it is `log(1.1) / 365`. As the rate falls, the
# rate times the value tends to the long-run profit.

# %%
import subst

model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
rule = subst.ThresholdRule(Q=11, T1=1, T2=5)

# %%
for rate in 0.1, 0.01, 0.0001:
    best = subst.optimal(model, discount=rate, start=(3, 7))
    mine = subst.evaluate(model, rule, discount=rate, start=(3, 7))
    print(f"rate {rate}: {best.value:,.0f} (the rule {mine.value:,.0f}), {rate * best.value:.1f}")
print(f"long run: {subst.optimal(model).profit_rate:.1f}")

# %% [markdown]
# ## Scrapping
#
# A decision that takes no time is an `Instant`. It is open after every event, and again after each
# time that it is taken.

# %%
import subst
from subst import Instant, Option


class Salvage(subst.Model):
    def events(self, x1, x2):
        options = [Option("keep", {(0, 0): 1}), Option("scrap", {(-1, 0): 1}, revenue=20)]
        return [*super().events(x1, x2), Instant("surplus", options)]


# %%
model = Salvage(h=5, mu=0.5, p=0.6, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
table = subst.optimal(model).table()
print("at x2 = 0, scrap from x1 =", table.query("surplus == 'scrap' and x2 == 0")["x1"].min())

# %% [markdown]
# ## Order up to S
#
# A shop sees its stock once a period, and what it orders arrives at once. Then comes a demand $D$ of 0 to
# 5 units. A unit left over costs $h = 1$, and a unit short is backordered and costs $b = 9$. How much should
# it order? With no fixed cost for an order, each period is a newsvendor problem. So it orders up to the
# least $S$ with $P(D \le S) \ge b / (b + h)$.
#
# The `Instant` buys one unit at a time, as often as it likes. A period is an event of rate 1, since only
# its mean length matters to a long-run average.

# %%
from subst import Axis, Event, Instant, Option, Plant


class Shop(Plant):
    axes = (Axis("net stock", low=None),)
    demand = {0: 0.1, 1: 0.2, 2: 0.3, 3: 0.2, 4: 0.15, 5: 0.05}

    def running_costs(self, x):
        cost = {d: 1 * (x - d).clip(min=0) + 9 * (d - x).clip(min=0) for d in self.demand}
        return {"holding and waiting": sum(p * cost[d] for d, p in self.demand.items())}

    def events(self, x):
        order = Instant("order", [Option("wait", {(0,): 1}), Option("buy", {(1,): 1})])
        sell = Option("sell", {(-d,): p for d, p in self.demand.items()})
        return [order, Event("period", 1, [sell])]


# %%
import subst

h, b, demand = 1, 9, Shop.demand
S = min(y for y in demand if sum(p for d, p in demand.items() if d <= y) >= b / (b + h))
known = S, -sum(p * max(h * (S - d), b * (d - S)) for d, p in demand.items())

best = subst.optimal(Shop())
found = best.table().query("order == 'wait'")["net stock"].min(), best.profit_rate
for name, (level, profit) in {"formula": known, "subst": found}.items():
    print(f"{name}: order up to {level}, cost {-profit:.6f}")

# %% [markdown]
# ## A choice of service rate
#
# Jobs arrive at the rate 1, and each costs 1 per unit time until it is done. The server may work at the
# rate $\mu = 1$, 2, 3 or 4, and pays $\mu^2$ per unit time while it works. How fast should it go? An
# option cannot change the rate of its event. So let the event occur at the top rate, and finish a job
# with probability $\mu / 4$, which is uniformisation. The best rate rises with the queue, because a
# faster service then shortens more waits.

# %%
from subst import Axis, Event, Option, Plant


class Server(Plant):
    axes = (Axis("jobs"),)

    def running_costs(self, n):
        return {"waiting": 1.0 * n}

    def work(self, mu):
        return Option(f"rate {mu}", {(-1,): mu / 4, (0,): 1 - mu / 4}, costs={"effort": mu**2 / 4})

    def events(self, n):
        arrival = Event("arrival", 1, [Option("join", {(1,): 1})])
        return [arrival, Event("service", 4, [self.work(mu) for mu in (1, 2, 3, 4)])]


# %%
import subst

best = subst.optimal(Server())
first = best.table().groupby("service")["jobs"].min()
for option, jobs in first.items():
    print(f"{option} from a queue of {jobs}")

# At one rate, an M/M/1 queue holds 1 / (mu - 1) jobs on average, and works 1 / mu of the time.
fixed = min(1 / (mu - 1) + mu**2 / mu for mu in (2, 3, 4))
print(f"cost {-best.profit_rate:.3f}, against {fixed:.3f} at the best fixed rate")

# %% [markdown]
# ## The M/M/1 base stock with backorders
#
# One product, and every customer waits. Under a base stock $S$, the shortfall from $S$ is the length
# of an M/M/1 queue with load $\rho$. So with holding cost $h$ and waiting cost $b$, the best $S$ is
# $\lfloor \ln(h / (h + b)) / \ln \rho \rfloor$, and per unit time it costs
#
# $$
# h \Big( S - \frac{\rho}{1 - \rho} \Big) + (h + b) \frac{\rho^{S + 1}}{1 - \rho}.
# $$
#
# The list has no limit, so the axis has `low=None`, and the solver finds how deep it needs to look.

# %%
import subst
from subst import Axis, Event, Option


class BaseStock(subst.Plant):
    axes = (Axis("net stock", low=None),)

    def running_costs(self, x):
        return {"holding": 1 * x.clip(min=0), "waiting": 9 * (-x).clip(min=0)}

    def events(self, x):
        line = Event("production", 1.0, [Option("idle", {(0,): 1}), Option("produce", {(1,): 1})])
        return [line, Event("demand", 0.8, [Option("own", {(-1,): 1})])]


# %%
from math import floor, log

h, b, rho = 1, 9, 0.8
S = floor(log(h / (h + b)) / log(rho))
known = S, -h * (S - rho / (1 - rho)) - (h + b) * rho ** (S + 1) / (1 - rho)

best = subst.optimal(BaseStock())
found = best.table().query("production == 'idle'")["net stock"].min(), best.profit_rate
for name, (level, profit) in {"formula": known, "subst": found}.items():
    print(f"{name}: base stock {level}, cost {-profit:.6f}")

# %% [markdown]
# ## Naor's admission control
#
# Each customer who joins an M/M/1 queue gains $R$, and loses $C$ per unit time until served.
# [Naor (1969)](../book/references.md#naor1969), whose opening alone we have seen, argues that people
# who choose for themselves do not serve the common good. They join while fewer than
# $\lfloor R \mu / C \rfloor$ are present. The best limit for all is found by trying each $n$ in the
# formulas of the M/M/1/$n$ queue.

# %%
import subst
from subst import Axis, Event, Option


class Queue(subst.Plant):
    axes = (Axis("present"),)

    def running_costs(self, n):
        return {"waiting": 1.0 * n}

    def events(self, n):
        arrival = [Option("balk", {(0,): 1}), Option("join", {(1,): 1}, revenue=20)]
        return [Event("arrival", 0.9, arrival), Event("service", 1.0, [Option("go", {(-1,): 1})])]


# %%
import numpy as np


def welfare(n):
    time = 0.9 ** np.arange(n + 1) / sum(0.9 ** np.arange(n + 1))
    return 0.9 * 20 * (1 - time[n]) - time @ np.arange(n + 1)


limit = max(range(21), key=welfare)
known = limit, welfare(limit)

best = subst.optimal(Queue())
found = best.table().query("arrival == 'balk'")["present"].min(), best.profit_rate
for name, (n, gain) in {"formula": known, "subst": found, "selfish": (20, welfare(20))}.items():
    print(f"{name}: admit below {n}, gain {gain:.6f}")

# %% [markdown]
# ## Ha's rationing
#
# One product serves two classes, and losing a customer costs 100 for one and 10 for the other.
# [Ha (1997b)](../book/references.md#ha1997b), as known from its abstract and Cevahir's summary, proves that
# two levels are optimal: produce up to $S$, and turn the cheaper class away at a stock of $R$ or less. Stock
# is then a birth and death process, so we can price every such pair.

# %%
import subst
from subst import Axis, Event, Option


class Rationing(subst.Plant):
    axes = (Axis("stock"),)

    def running_costs(self, x):
        return {"holding": 1.0 * x}

    def events(self, x):
        sell, stay = Option("sell", {(-1,): 1}), {(0,): 1}
        dear, cheap = ([sell, Option("lose", stay, costs={"lost sales": c})] for c in (100, 10))
        line = Event("production", 1.0, [Option("idle", stay), Option("produce", {(1,): 1})])
        return [line, Event("dear", 0.5, dear), Event("cheap", 0.4, cheap)]


# %%
import numpy as np


def profit(S, R):
    x = np.arange(S + 1)
    time = np.cumprod(np.where(x > R, 1 / 0.9, 1 / 0.5))
    return -time @ (x + 0.5 * 100 * (x == 0) + 0.4 * 10 * (x <= R)) / time.sum()


known = max((profit(S, R), S, R) for S in range(30) for R in range(S + 1))
best = subst.optimal(Rationing())
stop, refuse = best.table().query("production == 'idle'"), best.table().query("cheap == 'lose'")
found = best.profit_rate, stop["stock"].min(), refuse["stock"].max()
for name, (gain, S, R) in {"formula": known, "subst": found}.items():
    print(f"{name}: S = {S}, R = {R}, cost {-gain:.6f}")

# %% tags=["hide-input"]
from subst.figures import show_figure

show_figure(
    subst.plot(Rationing(), best.policy),
    "Figure R.1",
    "Ha's two levels, drawn by `subst.plot(Rationing(), best.policy)`.",
    alt="Bars along the stock axis, one for each option. The cheap class is lost at low stock, the"
    " dear class only at none, and production stops at the base stock.",
)

# %% [markdown]
# ## A linear program
#
# Can a general solver find the optimum too? [The textbook solver](../book/textbook.md) gives a plant's
# matrices under a cap on stock. An action $a$ is one option for each event, and has a reward rate $r_a$
# and a generator $Q_a$. If $g \ge r_a(s) + (Q_a v)(s)$ for every state $s$ and every action available
# there, then no policy earns more than $g$. The optimal gain and bias meet these constraints, by the
# Bellman equation. So the least such $g$ is the optimal profit.

# %%
from itertools import product

import numpy as np
from scipy.optimize import linprog

import subst
from subst import textbook

model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
mdp = textbook.matrices(model, cap=15)
n, events = len(mdp.states), mdp.events.values()

# %%
rows, limits = [], []
for action in product(*(range(len(event.options)) for event in events)):
    r, Q = mdp.running.copy(), np.zeros((n, n))
    for event, k in zip(events, action, strict=True):
        r += event.rate * event.rewards[k]
        Q += event.rate[:, None] * (event.transitions[k].toarray() - np.eye(n))
    available = r > -np.inf
    rows.extend(np.column_stack([-np.ones(n), Q])[available])  # the unknowns are g and then v
    limits.extend(-r[available])

found = linprog([1] + [0] * n, A_ub=rows, b_ub=limits, bounds=(None, None)).fun
known = subst.optimal(model, cap=15).profit_rate
print(f"linear program {found:.4f}, policy iteration {known:.4f}")

# %% [markdown]
# ## Q-learning
#
# How good a policy can be learned from experience alone? Here the matrices only simulate the plant, one
# event at a time. `Q[e][k, s]` estimates the worth of option `k` when event `e` occurs in state `s`. The
# learner takes the option that looks best, or one time in ten an available one at random. For the long-run
# average, it subtracts an estimate of the gain per event from each reward, instead of discounting.

# %%
from itertools import pairwise

import numpy as np

import subst
from subst import textbook

model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
mdp = textbook.matrices(model, cap=10)
events = list(mdp.events.values())
rates = np.array([event.rate[0] for event in events])  # they are the same in every state
P = [[matrix.toarray() for matrix in event.transitions] for event in events]
Q = [event.rewards.copy() for event in events]  # -inf marks an option that is not available
rng = np.random.default_rng(0)

# %%
s, gain = 0, 0.0
for e, next_e in pairwise(rng.choice(len(events), size=100_000, p=rates / rates.sum())):
    available = np.flatnonzero(Q[e][:, s] > -np.inf)
    k = rng.choice(available) if rng.random() < 0.1 else Q[e][:, s].argmax()
    next_s = rng.choice(len(mdp.states), p=P[e][k][s])
    reward = events[e].rewards[k, s] + mdp.running[s] / rates.sum()
    error = reward - gain + Q[next_e][:, next_s].max() - Q[e][k, s]
    Q[e][k, s] += 0.1 * error
    s, gain = next_s, gain + 0.001 * error

policy = {name: values.argmax(axis=0) for name, values in zip(mdp.events, Q, strict=True)}
learned, _ = textbook.evaluate(mdp, policy)
best = textbook.policy_iteration(mdp).profit_rate
print(f"learned {learned:.1f}, optimal {best:.1f} with this cap: {1 - learned / best:.1%} short")

# %% [markdown]
# The learned policy is priced exactly, so its shortfall is no error of measurement. The estimates rest on
# a finite sample, and so rank some options wrongly. Another seed gives another policy and another gap.
# Where the model is known and fits in memory, solve it exactly.
