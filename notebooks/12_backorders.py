# %% [markdown]
# # 12. Backorders
#
# In the thesis, a customer who cannot be served at once is gone. Many would wait, and a waiting list
# does the same job as stock: it bridges the time between a demand and a unit. What is such a list
# worth, how long should it be, and when should those on it be given the other grade?
#
# [Benjaafar, ElHafsi and Huang (2010)](../book/references.md#benjaafar2010), by their abstract,
# describe the optimal policy when one product serves two classes who may wait. Here there are two
# grades, and we compute where they prove.

# %% tags=["hide-input"]
from dataclasses import asdict, replace
from itertools import product

import numpy as np
import pandas as pd

import subst
from subst.figures import show_figure, show_gaps, show_table, show_text, subplots
from subst.rules import gap_percent, wide_plants

# %% [markdown]
# ## 12.1 The model
#
# Let $x_i$ be *net* stock, so that $x_1 = -3$ means three class 1 customers are waiting. Each costs
# $w_i$ per unit time, and the running cost becomes
#
# $$
# \sum_{i=1}^{2} \bigl( h_i \max(x_i, 0) + w_i \max(-x_i, 0) \bigr). \tag{12.1}
# $$
#
# - A customer whose grade has run out may be lost, given the other grade, or asked to **wait**. Those
#   asked always agree, and stay until they are served. They pay on joining the list, which matters
#   only if profit is discounted.
# - A new unit goes to a waiting customer of its own class, or else into stock. Alternatively it is
#   **passed** down or up to a waiting customer of the other class, on the terms of (4.3).
# - At most $L$ customers of each class may wait. This **backlog limit** keeps the plant stable at any
#   load, and $L = 0$ is the thesis's model.
#
# So in `BackorderModel` the other grade is handed over only as a customer arrives or a unit is
# finished. `subst.Variant` gives lists to any plant, and is a little freer: those who wait may also
# be served from the shelves at any moment. That seldom adds anything (Table 12.2), but it can, as
# when one class is far dearer to keep waiting than the other.

# %%
odd = {"h": 5, "mu": 1.5, "p": 0.3, "lambda1": 0.2, "lambda2": 0.8, "s1": 800, "s2": 1000}
bound = subst.BackorderModel(**odd, lost_sales=3, w1=50, w2=1, backlog_limit=2)
free = subst.Variant(subst.Model(**odd, lost_sales=3), waiting_costs=(50, 1), backlog_limit=2)
print(f"{subst.optimal(bound).profit_rate:.3f} against {subst.optimal(free).profit_rate:.3f}")

# %% [markdown]
# With batches or more grades, a `Variant` chooses the class to be favoured before the yield is
# seen. A manager who could share out each batch after seeing it would sometimes earn more.
#
# ## 12.2 What the list is worth
#
# Take the thesis's example 1, and let a waiting customer cost 2% of the price per unit time.

# %%
example = {"h": 5, "mu": 0.5, "p": 0.4, "lambda1": 0.2, "lambda2": 0.2, "s1": 500, "s2": 1000}
model = subst.BackorderModel(**example, w1=10, w2=20, backlog_limit=20)
best = subst.optimal(model)

# %% tags=["hide-input"]
columns = {}
for name, plant in {"no list": replace(model, backlog_limit=0), "with a list": model}.items():
    result = subst.evaluate(plant, subst.optimal(plant).policy)
    costs = {kind: -cost for kind, cost in result.costs.items()}
    columns[name] = {"revenue": result.revenue, **costs, "profit": result.profit_rate}
accounts = pd.DataFrame(columns).rename_axis("per unit time")
accounts["change"] = accounts["with a list"] - accounts["no list"]
show_table(accounts, "Table 12.1", "Where the gain comes from, under the optimal policies.")

# %% [markdown]
# The list lets the plant hold less stock, lose fewer customers and substitute less, and together these
# outweigh the cost of waiting. Figure 12.1 varies that cost, the limit and the speed of the line.


# %% tags=["hide-input"]
def profit(**changes):
    return subst.optimal(replace(model, **changes)).profit_rate


figure, (left, right) = subplots(1, 2, size=(7.5, 3.4), sharey=True)
shares, limits = np.geomspace(0.2, 50, 15), range(13)
for mu, line in (0.5, "-"), (0.8, "--"), (0.35, ":"):
    without, label = profit(mu=mu, backlog_limit=0), f"load {0.4 / mu:.2f}"
    gains = [profit(mu=mu, w1=5 * share, w2=10 * share) - without for share in shares]
    left.semilogx(shares, gains, line, label=label)
    right.plot(limits, [profit(mu=mu, backlog_limit=n) - without for n in limits], line, marker=".")
left.set(xlabel="waiting cost, % of price per unit time", ylabel="added profit per unit time")
ticks = [0.2, 0.5, 1, 2, 5, 10, 20, 50]
left.set_xticks(ticks, map(str, ticks))
left.set_title("Backlog limit 20")
right.set(xlabel="backlog limit, $L$", title="Waiting cost 2%")
left.legend(frameon=False)
show_figure(
    figure,
    "Figure 12.1",
    r"What a waiting list adds to the optimum. The load is $(\lambda_1 + \lambda_2) / \mu$.",
    alt="Two line charts. The gain from a waiting list falls to zero as waiting gets dearer. It"
    " rises with the backlog limit and levels off by about six places. The overloaded line gains"
    " least, except when waiting is very cheap.",
)

# %% [markdown]
# At this cost of waiting, the overloaded line gains least. A list moves demand to a time when the
# line is free, and such a line has little free time, so the waits are long and dear. That is no
# general law. If waiting is cheap enough, as at the left edge of the figure, long waits do no harm
# and the overloaded line gains more than the lightly loaded one.
#
# A generous limit does no harm. A long wait costs more than a lost sale, so the optimal policy
# closes the list by itself (Figure 12.2).

# %% tags=["hide-input"]
show_figure(
    subst.plot(model, best.policy, window=(10, 10)),
    "Figure 12.2",
    "The optimal policy with a list.",
    alt="A policy map over positive and negative net stock. Substitution occupies the corners where"
    " one class waits and the other is in stock. Class 1 is lost when both lists are long.",
)

# %% [markdown]
# ## 12.3 What a manager should do
#
# We give each of the first 64 plants of the [test
# bed](03_objectives.ipynb#33-a-test-bed-for-advice) eight places for each class. As in the example,
# waiting costs 5% of the price for each mean time between customers. Then we take away one freedom
# at a time.


# %%
class Hasty(subst.BackorderModel):
    """Nobody is asked to wait while the other grade could stand in."""

    def events(self, x1, x2):
        line, *demands = super().events(x1, x2)
        stand_ins = x2 > 0, (x1 > 0) & (self.scheme == "costs")
        for i, (event, stand_in) in enumerate(zip(demands, stand_ins, strict=True)):
            options = [
                o._replace(where=o.where & ~stand_in) if o.name == "wait" else o
                for o in event.options
            ]
            demands[i] = event._replace(options=options)
        return [line, *demands]


def on_hand(plant, result):
    performance = subst.evaluate(plant, result.policy)
    return performance.probability @ performance.states.clip(0).sum(axis=1)


def trial(plant):
    w1, w2 = 0.05 * plant.s1, 0.05 * plant.s2
    listed = subst.BackorderModel(**asdict(plant), w1=w1, w2=w2, backlog_limit=8)
    freer = subst.Variant(plant, waiting_costs=(w1, w2), backlog_limit=8)
    top, usual, none = subst.optimal(freer), subst.optimal(listed), subst.optimal(plant)
    rivals = {
        "no list": none,
        "three places": subst.optimal(replace(listed, backlog_limit=3)),
        "substitute before asking to wait": subst.optimal(Hasty(**asdict(listed)), cap=usual.cap),
        "never serve a list from the shelves": usual,
    }
    gaps = {name: gap_percent(freer, top, found.profit_rate) for name, found in rivals.items()}
    return gaps | {"load": 1 / plant.mu, "stock": on_hand(listed, usual) - on_hand(plant, none)}


trials = pd.DataFrame(map(trial, wide_plants(64)))

# %% tags=["hide-input"]
rows = {
    "no list, at a load under 1": trials.query("load < 1")["no list"],
    "no list, at a higher load": trials.query("load >= 1")["no list"],
    **dict(trials.drop(columns=["no list", "load", "stock"]).items()),
}
show_gaps(
    rows, "Table 12.2", "What each restriction gives up, against the freest model with lists."
)
fewer, more = (trials["stock"] < -1e-6).sum(), (trials["stock"] > 1e-6).sum()
show_text(
    f"With a list, the mean stock on hand is lower on {fewer} of the {len(trials)} plants, and higher on"
    f" {more}."
)

# %% [markdown]
# 1. **If customers will wait, keep a list.** At this cost of waiting it is worth over 1% on nearly
#    every plant with spare capacity, and on more than half of the overloaded ones. The dearer the
#    wait, the less it is worth (Figure 12.1).
# 2. **Cut stock when you do.** The list does part of the stock's job, and on none of these plants
#    did it raise the stock.
# 3. **Do not skimp on places.** Three for each class are usually within 1% of eight, but can lose
#    more than a tenth of the profit.
# 4. **Do not rush to substitute.** A customer's own grade may be the next off the line. Always
#    offering the other grade first loses over 1% on more than a third of the plants.
#
# ## Exercises
#
# ### Exercise 12.1: How long is the wait?
#
# Under the optimal policy, what share of class 1 customers is asked to wait, and for how long on
# average? Use Little's law, with `states`, `probability` and `shares` from `subst.evaluate`.

# %% [markdown]
# #### Solution

# %% [markdown]
# The mean wait is the mean length of the list divided by the rate at which customers join it.

# %%
result = subst.evaluate(model, best.policy)
length = result.probability @ (-result.states[:, 0]).clip(0)
share = result.shares["demand 1"]["wait"]
print(f"{share:.1%} wait, for {length / (share * model.lambda1):.1f} units of time on average")

# %% [markdown]
# ### Exercise 12.2: A rule for the card
#
# A `ThresholdRule` works on net stock too. It never passes a unit on, and asks customers to wait
# whenever it does not substitute and the list has room. Search over $Q$, $T_1$, $T_2$ and the limit.
# How near does it come to the optimum, and what do the further numbers of `subst.tuned` add?

# %% [markdown]
# #### Solution


# %%
def earns(Q, T1, T2, limit):
    rule = subst.ThresholdRule(Q=Q, T1=T1, T2=T2)
    return subst.evaluate(replace(model, backlog_limit=limit), rule).profit_rate


card = max(product(range(5, 10), (3, 6, 9, 12), range(2, 6), range(6, 11)), key=lambda n: earns(*n))
print("Q = {}, T1 = {}, T2 = {}, limit = {}".format(*card))
print(f"{earns(*card):.2f} per unit time, {1 - earns(*card) / best.profit_rate:.1%} short")
subst.tuned(model)
