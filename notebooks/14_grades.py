# %% [markdown]
# # 14. More than two grades
#
# Chips are sorted into many speeds, and timber into many qualities. With more grades there are more
# ways to substitute. Which of them are worth allowing, and can a rule of thresholds still come close
# to the optimum?

# %% tags=["hide-input"]
from dataclasses import replace
from inspect import getsource
from textwrap import dedent

import numpy as np
import pandas as pd

import subst
from subst.figures import BLUE, ORANGE, show_figure, show_table, show_text, subplots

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
def matrix(prices, down=9, up=9):
    """The costs of (4.3), for substitutions of at most `down` and `up` grades."""
    return [
        [
            abs(own - other) + 0.2 * 1.2 * own * (j < i) if -up <= j - i <= down else None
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
# and modest stock. A model past the solver's limit raises `TooLargeError`. You can then fix a warehouse
# size with `optimal(model, cap=...)`. Counting stock in pallets also shrinks the model, but customers
# then buy whole pallets, which is another, more variable plant.
#
# ## 14.2 Which substitutions matter?
#
# Figure 14.1 opens the matrix a step at a time, with and without substitution at interior states.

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
        np.array([subst.optimal(replace(m, interior=on), cap=12).profit_rate for m in models])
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
    "The optimum as more substitutions are allowed, in a warehouse of 12 units.",
    alt="Bar charts for three and four grades. Allowing substitution one grade down gives most of"
    " the gain, and only there does interior substitution add a visible amount.",
)
edge, full = optima[3]
show_text(
    f"With three grades, substituting just one grade down earns"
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
# ## 14.3 A threshold rule
#
# `GradesRule` has a level $Q_j$ for each grade, and a threshold $T_{ij}$ for each substitution.
#
# - Produce while $x_1 / Q_1 + \dots + x_n / Q_n < 1$.
# - When grade $i$ has run out, serve its customer from the grade in stock with the largest surplus
#   $x_j - T_{ij}$. If every surplus is negative, lose the sale.
# - If $T_{ii}$ is given, do likewise while grade $i$ is in stock: use a better grade if its surplus
#   exceeds $x_i - T_{ii}$ and is not negative. This is the relay.
#
# `tune` finds the numbers by a local search with exact profits.

# %%
relay = plant(three, down=1, up=0)
rule = subst.GradesRule.tune(relay)
print(f"Q = {rule.Q}\nT = {rule.T}")
print(f"rule {subst.evaluate(relay, rule).profit_rate:.2f}")
print(f"optimum {subst.optimal(relay).profit_rate:.2f} per unit time")

# %% [markdown]
# Table 14.1 measures the gap on seeded random plants. Yields and demand shares are Dirichlet with
# every parameter 5, prices are uniform from 500 to 1,000, the load from 0.5 to 0.8, and each grade's
# holding cost from 30 to 60.


# %% tags=["hide-input"]
def gap(n, seed, **reach):
    random = np.random.default_rng(seed)
    prices = np.sort(random.uniform(500, 1000, n))
    model = subst.GradesModel(
        mu=1 / random.uniform(0.5, 0.8),
        yields=random.dirichlet([5] * n),
        demands=random.dirichlet([5] * n),
        prices=prices,
        holding=random.uniform(30, 60, n),
        substitution=matrix(prices, **reach),
    )
    ours, best = (
        subst.evaluate(model, subst.GradesRule.tune(model)),
        subst.optimal(model).profit_rate,
    )
    return 100 * (best - ours.profit_rate) / np.array([best, ours.revenue])


trials = [(3, "any", 6, {}), (3, "one grade each way", 10, {"down": 1, "up": 1}), (4, "any", 3, {})]
rows = []
for n, name, count, reach in trials:
    gaps = np.transpose([gap(n, seed, **reach) for seed in range(count)])
    rows.append((n, name, count, *(f(each) for each in gaps for f in (np.median, max))))
columns = pd.MultiIndex.from_tuples(
    [(name, "") for name in ("grades", "substitutions", "plants")]
    + [(f"% of {base}", name) for base in ("profit", "revenue") for name in ("median", "worst")]
)
caption = "How far the tuned rule falls short of the optimum."
show_table(pd.DataFrame(rows, columns=columns), "Table 14.1", caption)

# %% [markdown]
# The rule does well where any grade may stand in for any other. It does less well where stock must be
# relayed (Exercise 14.2 shows why), and a plant that barely breaks even makes any gap a large share of
# its profit. The samples are small, so compare with `optimal` whenever it can be had.
#
# ## 14.4 What a manager should do
#
# First allow each grade to stand in for the one below it. If longer jumps are not acceptable, pass a
# surplus down the ladder *before* the middle grades run out. When several grades could serve, choose
# by which is most in surplus, not only by which is nearest.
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
table = subst.optimal(relay, cap=24).table()
relayed = table.query("x1 < 4 and x2 == 2 and `demand 2` == 'from 3'")
for x1, x3 in relayed.groupby("x1")["x3"].min().items():
    print(f"x1 = {x1}: from x3 = {x3}")
