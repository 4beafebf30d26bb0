# %% [markdown]
# # 10. A better simple rule
#
# The optimal policy is a table with a decision for every state. A foreman wants a rule that fits on a
# card, and the thesis gives one. How much does its simplicity cost, and can a card do better?

# %% tags=["hide-input"]
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

import subst
from subst.figures import show_figure, show_table, show_text, subplots
from subst.thesis import examples, plants

# %% [markdown]
# ## 10.1 Where the profit goes
#
# Take example 5 of Table 5.1, whose line is fast. The thesis's rule counts only *total* stock, so it
# stops as readily when one shelf is empty as when both are well filled. The optimum does not: it keeps
# going while class 2 is short, and stops early when both grades are covered (Figure 10.1).

# %%
model = examples()[5]
best, thesis, tuned = subst.optimal(model), subst.heuristic(model), subst.tuned(model)

# %% tags=["hide-input"]
figure, panels = subplots(1, 3, size=(8.4, 4.2))
for axes, (name, result) in zip(
    panels, {"Thesis's rule": thesis, "Optimum": best, "Tuned rule": tuned}.items(), strict=True
):
    title = f"{name}: {result.profit_rate:.1f}"
    subst.plot(model, result.policy, ax=axes, window=(14, 14), title=title)
show_figure(
    figure,
    "Figure 10.1",
    "Three policies for example 5, each with its profit per unit time.",
    alt="Three policy maps. The thesis's rule produces inside a triangle. The optimum produces in"
    " a region that stretches along the class 1 axis, and the tuned rule's region has nearly the same shape.",
)

# %% [markdown]
# ## 10.2 The rule
#
# Keep the thesis's substitution thresholds $T_1$ and $T_2$, and reshape the production frontier. Give
# each grade its own full shelf, $Q$ and $Q_2$, and let the frontier bend between them by $b \ge 0$:
#
# $$
# \text{produce while} \quad \frac{x_1}{Q} + \frac{x_2}{Q_2} + b \, \frac{x_1}{Q} \, \frac{x_2}{Q_2} < 1.
# \tag{10.1}
# $$
#
# The thesis's rule is the case $Q_2 = Q$, $b = 0$. Where $h_2 > h_1$, interior substitution can pay
# ([chapter 9](09_holding.ipynb)), so the rule gains a line, with a slope and an intercept. That makes
# five numbers, or seven. Here is the card for example 5.

# %%
tuned

# %% [markdown]
# The large $Q$ is no advice to hold that much. With so large a $b$, the frontier runs almost parallel to
# the class 1 axis, and stock practically never gets to the end of it.
#
# `subst.tuned` finds the numbers by policy iteration within this family of rules. Take a policy whose
# profit is the same from every start, and its bias $v$. Let $A(x)$ be what a rule's decisions in state $x$
# are worth by $v$, less what the policy's are, per unit time. The rule then earns more than the policy
# by exactly
#
# $$
# \sum_x w(x) \, A(x),
# $$
#
# where $w(x)$ is the share of time that the *rule* spends in $x$. Put the policy's own shares in place of
# $w$, and the sum ranks thousands of rules without solving for any of them. So the first rule is the one
# that looks best from the optimal policy. Its exact solution gives a new $v$ and $w$, from which the next
# is chosen, and is kept only if it truly earns more.
#
# This stops within 0.01% of the optimum, or when nothing gains. If it ends over 0.2% short, a slower
# local search has its turn, which moves the numbers a step at a time and solves for each candidate. The
# thesis's rule is returned if it is better, or is itself within 0.01%. The result need not be the best rule
# of this form.
#
# ## 10.3 How close does it come?
#
# We try it on all 98 parameter rows of the thesis, under both schemes, and on 200 random plants. About
# half of these have unequal holding costs, and about half use each scheme.

# %%
random = np.random.default_rng(2006)


def random_plant():
    h, s1 = random.uniform(1, 10), random.uniform(200, 1000)
    lambda1, lambda2 = random.uniform(0.05, 0.5, 2)
    return {
        "h": h,
        "h2": h * random.choice([1, random.uniform(0.5, 4)]),
        "mu": (lambda1 + lambda2) / random.uniform(0.5, 1.5),  # from half loaded to overloaded
        "p": random.uniform(0.05, 0.95),
        "lambda1": lambda1,
        "lambda2": lambda2,
        "s1": s1,
        "s2": s1 * random.uniform(1, 4),
        "scheme": random.choice(["costs", "plain"]),
    }


trials = {
    "thesis, costs": pd.DataFrame(map(vars, plants().values())),
    "thesis, plain": pd.DataFrame(map(vars, plants(scheme="plain").values())),
    "random": pd.DataFrame(random_plant() for _ in range(200)),
}
results = {name: subst.batch(rows, tuned=True, progress=False) for name, rows in trials.items()}

# %% tags=["hide-input"]
GAPS = {"Thesis's rule": "heuristic_gap_percent", "Tuned rule": "tuned_gap_percent"}
summary = pd.DataFrame(
    [
        {
            ("plants", ""): name,
            ("count", ""): len(r),
            ("near zero", ""): (r.gap_basis == "revenue").sum(),
        }
        | {
            (f"{rule}, gap in %", statistic): r[gap].agg(how)
            for rule, gap in GAPS.items()
            for statistic, how in (("mean", "mean"), ("worst", "max"))
        }
        for name, r in results.items()
    ]
)
summary.columns = pd.MultiIndex.from_tuples(summary.columns)
show_table(
    summary,
    "Table 10.1",
    "What each rule gives up, as a percentage of the optimal profit. Where profit is *near zero*"
    " (under a tenth of revenue, in size), the gap is a percentage of revenue instead.",
)

everything = pd.concat(results.values())
figure, axes = subplots(size=(7, 3.4))
for (rule, gap), line in zip(GAPS.items(), ["--", "-"], strict=True):
    axes.ecdf(everything[gap].clip(lower=1e-9), linestyle=line, label=rule)
axes.set(
    xscale="log", xlim=(0.01, 50), xlabel="gap to the optimum", ylabel="plants within that gap"
)
axes.xaxis.set_major_formatter("{x:g}%")
axes.yaxis.set_major_formatter("{x:.0%}")
axes.grid(color="0.9")
axes.legend(frameon=False, loc="lower right")
show_figure(
    figure,
    "Figure 10.2",
    "The gaps of Table 10.1, all plants together. Higher and further left is better.",
    alt="Two rising curves on a logarithmic axis. The tuned rule's curve reaches all plants before"
    " a gap of 1%. The thesis's rule's curve lies far to its right.",
)
close = {rule: (everything[gap] <= 0.1).mean() for rule, gap in GAPS.items()}
show_text(
    f"The tuned rule comes within 0.1% of the optimum on {close['Tuned rule']:.0%} of these plants."
    f" The thesis's rule does so on {next(iter(close.values())):.0%}."
)

# %% [markdown]
# The thesis's rule here is `subst.heuristic`: its method as stated, at $\alpha = 0.2$. The printed
# tables use $\alpha = 0$ and some other thresholds, so their gaps differ ([chapter 8](08_replication.ipynb)).
#
# ## 10.4 What a manager should do
#
# Do not stop the line on total stock alone. Keep it running while the scarce grade is nearly out, and stop
# early when both are covered. Run `subst solve` on the plant's own numbers and post the tuned rule: it is
# so close to the optimum that the full table is not worth the trouble.
#
# ## Exercises
#
# ### Exercise 10.1: Read the card
#
# A card says $Q = 20$, $Q_2 = 8$, $b = 4$. By hand, does the line run at $(x_1, x_2) = (12, 0)$, at
# $(2, 5)$ and at $(4, 4)$? Why can no single threshold on total stock give the same three answers?

# %% [markdown]
# #### Solution

# %% [markdown]
# The left side of (10.1) is $0.6$, then $0.1 + 0.625 + 0.25 = 0.975$, then $0.2 + 0.5 + 0.4 = 1.1$. So
# the line runs with twelve units in stock, yet stops with eight.

# %%
card = subst.ThresholdRule(Q=20, Q2=8, bend=4)
for state in (12, 0), (2, 5), (4, 4):
    print(state, subst.decide(model, card, *state)["production"])

# %% [markdown]
# ### Exercise 10.2: What is each number worth?
#
# For example 5, find by exhaustive search the best rule with a single $Q$, and then the best with a
# straight frontier ($b = 0$). Use the tuned $T_1$ and $T_2$. How much of the gain needs the bend?

# %% [markdown]
# #### Solution

# %%
straight = {
    (Q, Q2): subst.evaluate(model, replace(tuned.policy, Q=Q, Q2=Q2, bend=0)).profit_rate
    for Q, Q2 in product(range(4, 17), repeat=2)
}
profits = {
    "the thesis's rule": thesis.profit_rate,
    "the best single Q": max(profit for (Q, Q2), profit in straight.items() if Q == Q2),
    "the best straight frontier": max(straight.values()),
    "the tuned rule": tuned.profit_rate,
}
for name, profit in profits.items():
    print(f"{name:<27} gap {1 - profit / best.profit_rate:.2%}")
