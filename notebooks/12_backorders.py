# %% [markdown]
# # 12. Backorders
#
# In the thesis, a customer who cannot be served at once is gone. Many would wait, and a waiting list
# does the same job as stock: it bridges the time between a demand and a unit. What is such a list
# worth, how long should it be, and when should those on it be given the other grade?

# %% tags=["hide-input"]
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

import subst
from subst.figures import show_figure, show_table, show_text, subplots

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
#   asked always agree, and stay until they are served.
# - A new unit goes to a waiting customer of its own class, or else into stock. Alternatively it is
#   **passed** down or up to a waiting customer of the other class, on the terms of (4.3).
# - At most $L$ customers of each class may wait. This **backlog limit** keeps the plant stable at any
#   load, and $L = 0$ is the thesis's model.
#
# So the other grade is handed over only as a customer arrives or a unit is finished, one at a time.
# The tests compare this with a linear program in which any number of those waiting may be served after
# any event, and find the same optimum.
#
# `subst.Variant(plant, backlog_limit=L, waiting_costs=...)` gives lists to any plant, and there those who
# wait may also be served from the shelves at any moment. With batches or more grades, the class to be
# favoured is chosen before the yield is seen. A manager who could share out each batch after seeing it
# would sometimes earn more.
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
shares, limits = np.geomspace(0.5, 50, 13), range(13)
for mu, line in (0.5, "-"), (0.8, "--"), (0.35, ":"):
    without, label = profit(mu=mu, backlog_limit=0), f"load {0.4 / mu:.2f}"
    gains = [profit(mu=mu, w1=5 * share, w2=10 * share) - without for share in shares]
    left.semilogx(shares, gains, line, label=label)
    right.plot(limits, [profit(mu=mu, backlog_limit=n) - without for n in limits], line, marker=".")
left.set(xlabel="waiting cost, % of price per unit time", ylabel="added profit per unit time")
left.set_xticks([0.5, 1, 2, 5, 10, 20, 50], ["0.5", "1", "2", "5", "10", "20", "50"])
left.set_title("Backlog limit 20")
right.set(xlabel="backlog limit, $L$", title="Waiting cost 2%")
left.legend(frameon=False)
show_figure(
    figure,
    "Figure 12.1",
    r"What a waiting list adds to the optimum. The load is $(\lambda_1 + \lambda_2) / \mu$.",
    alt="Two line charts. The gain from a waiting list falls to zero as waiting gets dearer. It"
    " rises with the backlog limit and levels off by about six places. It is least when the line"
    " is overloaded.",
)

# %% [markdown]
# One might expect an overloaded line to gain most. It gains least: a list moves demand in time, and
# such a line has no spare time to move it to. Nor does a generous limit matter. A long wait costs more
# than a lost sale, so the optimal policy closes the list by itself (Figure 12.2).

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
# If customers will wait and the line has spare capacity, keep a list, and cut stock when you do.

# %% tags=["hide-input"]
without, full = profit(backlog_limit=0), best.profit_rate
show_text(
    f"Here the list raises profit by {full / without - 1:.1%}, and three places for each class earn"
    f" {(profit(backlog_limit=3) - without) / (full - without):.0%} of that gain."
)

# %% [markdown]
# Do not rush to substitute for someone who is waiting. Their own grade may be the next off the line,
# so use the other only when it is piling up or the list is growing long.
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
