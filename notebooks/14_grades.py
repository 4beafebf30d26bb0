# %% [markdown]
# # 14. More than two grades
#
# Chips are sorted into many speeds, and timber into many qualities. With more grades there are more
# ways to substitute. Which of them are worth allowing, and can a rule of thresholds still come close
# to the optimum?
#
# The model with any number of grades, and a heuristic for it, are due to [Duenyas and Tsai
# (2000)](../book/references.md#duenyas2000), as their abstract says. They substitute downward only.
# We add the thesis's upward substitution, and ask which links between grades are worth having.

# %% tags=["hide-input"]
from dataclasses import replace
from inspect import getsource
from textwrap import dedent

import numpy as np
import pandas as pd

import subst
from subst.figures import BLUE, ORANGE, show_figure, show_gaps, show_text, subplots
from subst.rules import gap_percent, wide_plants

# %% [markdown]
# ## 14.1 The model
#
# The state is $(x_1, \dots, x_n)$, lowest grade first, and a finished unit is of grade $j$ with
# probability $p_j$. A **substitution matrix** gives the cost $d_{ij}$ of serving class $i$ from grade
# $j$, or forbids it. The sale is made at the lower grade's price. As in the thesis, a better grade may
# stand in at any stock, and a worse one only when the customer's own has run out. The three maxima of
# (4.5) become $n + 1$:

# %% tags=["hide-input"]
show_text(f"```python\n{dedent(getsource(subst.GradesModel.events))}```")

# %% [markdown]
# We price substitutions as (4.3) does, with $d_{ij}$ the difference in price, plus $\alpha c_i$ if the customer gets
# a worse grade. Demand is the same for every grade, but the line yields too much of the better ones.


# %%
def matrix(prices, down=9, up=9, compensation=0.2 * 1.2):
    """The costs of (4.3), for substitutions of at most `down` and `up` grades."""
    return [
        [
            abs(own - other) + compensation * own * (j < i) if -up <= j - i <= down else None
            for j, other in enumerate(prices)
        ]
        for i, own in enumerate(prices)
    ]


def plant(yields, **reach):
    n = len(yields)
    prices = np.linspace(700, 1000, n)
    return subst.GradesModel(
        mu=1.6,
        yields=yields,
        demands=[1 / n] * n,
        prices=prices,
        holding=[30] * n,
        substitution=matrix(prices, **reach),
    )


three, four = [0.15, 0.3, 0.55], [0.1, 0.2, 0.3, 0.4]
print(f"{subst.optimal(plant(three)).profit_rate:.2f} per unit time")

# %% [markdown]
# With total stock up to $N$ there are $\binom{N + n}{n}$ states, so exact answers are for few grades
# and modest stock. A `tolerance` saves states, because the cap need then only be good to that relative
# error. A model past [the solver's limit](../book/api.md#limits) raises `TooLargeError`. You can then fix a
# warehouse size with `optimal(model, cap=...)`. Counting stock in pallets also shrinks the model, but customers
# then buy whole pallets, which is another, more variable plant.
#
# ## 14.2 Which substitutions matter?
#
# Figure 14.1 allows more and more substitutions on our two plants, with and without substitution at interior states.

# %% tags=["hide-input"]
reaches = {
    "none": {"down": 0, "up": 0},
    "one grade down": {"down": 1, "up": 0},
    "any grade down": {"up": 0},
    "any grade, both ways": {},
}
figure, panels = subplots(1, 2, size=(7.5, 3.2), sharex=True, sharey=True)
optima = {}
for axes, yields in zip(panels, (three, four), strict=True):
    models = [plant(yields, **reach) for reach in reaches.values()]
    edge, full = optima[len(yields)] = [
        np.array(
            [subst.optimal(replace(m, interior=on), tolerance=1e-4).profit_rate for m in models]
        )
        for on in (False, True)
    ]
    axes.barh(list(reaches), edge, color=BLUE, label="substituting only at a stock-out")
    look = {"color": ORANGE, "hatch": "///", "label": "added by interior substitution"}
    axes.barh(list(reaches), full - edge, left=edge, **look)
    for row, value in enumerate(full):
        axes.annotate(
            f"{value:.0f}", (max(value, 0), row), (3, 0), textcoords="offset points", va="center"
        )
    axes.axvline(0, color="0.4", lw=0.8)
    axes.set(title=f"{len(yields)} grades", xlabel="optimal profit per unit time")
    axes.margins(x=0.15)
panels[0].invert_yaxis()
figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
show_figure(
    figure,
    "Figure 14.1",
    "The optimum as more substitutions are allowed, with no limit on stock.",
    alt="Bar charts for three and four grades. Allowing substitution one grade down gives most of"
    " the gain, and only there does interior substitution add a visible amount.",
)
edge, full = optima[3]
show_text(
    f"On this plant with three grades, substituting just one grade down earns"
    f" {(full[1] - full[0]) / (full[3] - full[0]):.0%} of all that substitution can add. Interior"
    f" substitution then raises profit by {full[1] / edge[1] - 1:.1%}, *although every grade costs"
    " the same to hold*."
)

# %% [markdown]
# With two grades that is impossible (Proposition 8.1). The difference is a **relay**. Grade 3 is in
# surplus and grade 1 is short, but the one may not replace the other. So the plant serves class 2 from
# grade 3 while grade 2 is still in stock, and saves grade 2 for class 1. The thesis's idea finds a
# second use here, which fades when grade 3 can go to class 1 directly.
#
# Our example makes too much of the better grades. To see past it, we give a third grade to each
# plant of the [test bed](03_objectives.ipynb#33-a-test-bed-for-advice), among its first 256, that
# has the `costs` scheme. The new grade's price and holding cost lie halfway between the old two. A
# yield of $p$ becomes the shares $p^2$, $2p(1 - p)$ and $(1 - p)^2$, and demand is split likewise.
# So the yield is still richer than demand exactly if it was before.
#
# Some of these plants need so much room that solving them with no limit would slow this page down. So
# every plant has a warehouse of 36 units, and we record how often its optimal policy fills it.


# %%
def with_three_grades(model, **reach):
    prices = np.linspace(model.s1, model.s2, 3)
    yields, demands = ([q**2, 2 * q * (1 - q), (1 - q) ** 2] for q in (model.p, model.lambda1))
    return subst.GradesModel(
        mu=model.mu,
        yields=yields,
        demands=demands,
        prices=prices,
        holding=np.linspace(*model.holding, 3),
        lost_sales=model.lost_sales,
        substitution=matrix(prices, **reach, compensation=model.alpha * model.lost_sales),
    )


WAREHOUSE = 36


def time_full(best):
    table = best.table()
    return table["probability"][table["x1"] + table["x2"] + table["x3"] == WAREHOUSE].sum()


def gaps(model):
    free = with_three_grades(model)
    best = subst.optimal(free, cap=WAREHOUSE, tolerance=1e-6)
    ladder = with_three_grades(model, down=1, up=1)
    limited = {
        "one down": with_three_grades(model, down=1, up=0),
        "one up": with_three_grades(model, down=0, up=1),
        "one each way, no interior": replace(ladder, interior=False),
        "one each way": ladder,
    }
    found = {name: subst.optimal(m, cap=WAREHOUSE, tolerance=1e-6) for name, m in limited.items()}
    row = {name: gap_percent(free, best, each.profit_rate) for name, each in found.items()}
    return row | {"full": max(map(time_full, [best, *found.values()]))}


bed = [model for model in wide_plants(256) if model.scheme == "costs"]
lost = pd.DataFrame(map(gaps, bed))
binds = lost.pop("full") > 1e-4

# %% tags=["hide-input"]
rich = np.array([model.p < model.lambda1 for model in bed])
kinds = {"rich": lost[rich], "poor": lost[~rich]}
show_gaps(
    {
        f"{kind} yield: {name}": each
        for kind, table in kinds.items()
        for name, each in table.items()
    },
    "Table 14.1",
    "What is given up by allowing only some substitutions, against allowing all, in a warehouse of 36"
    " units. A yield is *rich* if it has more of the better grades than demand does.",
)
down, up = lost["one down"], lost["one up"]
show_text(
    f"One grade down beats one grade up on {(down < up)[rich].sum()} of the {rich.sum()} plants with a"
    f" rich yield, but on only {(down < up)[~rich].sum()} of the other {(~rich).sum()}."
)
jumps = lost["one each way"]
show_text(
    f"The warehouse binds on {binds.sum()} of the {len(bed)} plants: with some set of substitutions,"
    " it is full for over 0.01% of the time. Without those plants, the median gap of one grade each"
    f" way would be {jumps[~binds].median():.1f}% instead of {jumps.median():.1f}%."
)

# %% [markdown]
# ## 14.3 A threshold rule
#
# `GradesRule` has a level $Q_j$ for each grade, and a threshold $T_{ij}$ for each substitution.
#
# - Produce while $x_1 / Q_1 + \dots + x_n / Q_n < 1$.
# - Think of $T_{ij}$ as the reserve of grade $j$ that class $i$ may not touch, and of
#   $x_j - T_{ij}$ as that grade's *surplus*. When grade $i$ has run out, serve its customer from
#   the grade in stock with the largest surplus. If every surplus is negative, lose the sale.
# - For the relay, the customer's own grade joins the contest while it is in stock, with the surplus
#   $x_i - T_{ii}$. A better grade is used if its surplus is larger than that, and not negative.
#
# `tune` finds the numbers by changing one at a time for as long as the exact profit rises. Here it
# is for the three-grade example with only one step down. Each row of `T` is a class of customer,
# and `None` means never.

# %%
relay = plant(three, down=1, up=0)
rule = subst.GradesRule.tune(relay)
print(f"Q = {rule.Q}\nT = {rule.T}")
print(f"rule {subst.evaluate(relay, rule).profit_rate:.2f}")
print(f"optimum {subst.optimal(relay).profit_rate:.2f} per unit time")

# %% [markdown]
# In the contest only differences matter, so a threshold can be negative: it gives that grade a head
# start. The first row, $T_{11} = -2$ and $T_{12} = 1$, serves class 1 from grade 2 if
# $x_2 - 1 > x_1 + 2$, that is, when there are at least four more of grade 2 than of grade 1.
#
# We measure the rule on those three-grade plants that can be solved quickly with no limit on stock:
# a load of at most 0.8, and holding costs of at least 15. Its naive rival has one $Q$ for all
# grades, the best up to 12, and substitutes whenever a grade has run out.


# %%
def rule_gaps(model):
    T = [[1 if cost else None for cost in row] for row in model.substitution]
    naive = [subst.GradesRule(Q=[Q] * 3, T=T) for Q in range(1, 13)]
    best, found = subst.optimal(model), {}
    for name, rules in {"naive": naive, "tuned": [subst.GradesRule.tune(model)]}.items():
        profit = max(subst.evaluate(model, rule).profit_rate for rule in rules)
        found[name] = gap_percent(model, best, profit)
    return found


small = [model for model in bed if model.mu >= 1 / 0.8 and min(model.holding) >= 15]
measured = {
    name: pd.DataFrame(rule_gaps(with_three_grades(model, **reach)) for model in small)
    for name, reach in {"any substitution": {}, "one each way": {"down": 1, "up": 1}}.items()
}

# %% tags=["hide-input"]
show_gaps(
    {f"{name}: {rule}": each for name, table in measured.items() for rule, each in table.items()},
    "Table 14.2",
    "What the two rules give up, with three grades.",
)

# %% [markdown]
# Tuning helps a great deal, but this rule is much further from the optimum than the tuned rule for
# two grades. It does worst where stock must be relayed (Exercise 14.2 shows why). The sample is
# small, so compare with `optimal` whenever that can be had.
#
# ## 14.4 What a manager should do
#
# 1. **First allow the substitution that drains your surplus.** That is downward if the yield is
#    richer than demand, and upward if it is poorer. This picks the better single step on all but a
#    few of the plants of Table 14.1.
# 2. **Do not assume that steps of one grade are enough.** On most of those plants the longer jumps
#    add over 1%, and on some more than the whole profit. [Yu, Chen and Zhang
#    (2015)](../book/references.md#yu2015), by their abstract, also find long jumps valuable in a
#    model with no production.
# 3. **If they are not acceptable and the yield is rich, relay.** Passing the surplus down the
#    ladder before the middle grade runs out recovers part of the loss. With a poor yield it
#    recovers next to nothing.
#
# ## Exercises
#
# ### Exercise 14.1: Back to two
#
# Write the thesis's example 1 as a `GradesModel`, and check its optimum against `Model`.

# %% [markdown]
# #### Solution

# %%
two = subst.GradesModel(
    mu=0.5,
    yields=[0.4, 0.6],
    demands=[0.2, 0.2],
    prices=[500, 1000],
    holding=[5, 5],
    substitution=[[0, 500], [500 + 0.2 * 1200, 0]],
)
base = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
print(f"{subst.optimal(two).profit_rate:.4f} and {subst.optimal(base).profit_rate:.4f}")

# %% [markdown]
# ### Exercise 14.2: Watch the relay
#
# In the plant `relay`, let $x_2 = 2$. For each $x_1$ from 0 to 3, find the least $x_3$ at which a
# class 2 customer is given grade 3. Why should that depend on $x_1$?

# %% [markdown]
# #### Solution

# %% [markdown]
# The less of grade 1 there is, the sooner grade 2 will be needed in its place, and the earlier the
# relay starts. `GradesRule` ignores this, which is one source of its gap.

# %%
table = subst.optimal(relay).table()
relayed = table.query("x1 < 4 and x2 == 2 and `demand 2` == 'from 3'")
for x1, x3 in relayed.groupby("x1")["x3"].min().items():
    print(f"x1 = {x1}: from x3 = {x3}")
