# %% [markdown]
# # 10. A better simple rule
#
# The optimal policy is a table with a decision for every state. A foreman wants a rule that fits on a
# card, and the thesis gives one, as [Duenyas and Tsai (2000)](../book/references.md#duenyas2000) did
# before it. How much does its simplicity cost, and can a card do better?

# %% tags=["hide-input"]
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

import subst
from subst.figures import show_figure, show_gaps, show_text, subplots
from subst.policies import decisions
from subst.rules import gap_percent, wide_plants, with_best_Q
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
# ## 10.2 Is there a frontier?
#
# In Figure 10.1 the optimum produces below a falling curve, its *frontier*: wherever it idles, it
# also idles with more of either grade. Duenyas and Tsai describe the optimal policy of their own
# model, in which customers may be refused. For the thesis's model we can prove the following, which
# covers all of its plants at the stated $\alpha$.
#
# > **Proposition 10.1.** Let $s_1 \le s_2$. Suppose either that $h_2 \le h_1$ and there is no
# > upward substitution, or that $h_2 = h_1$ and $(1 - \alpha) c_2 - c_1 \le s_2 - s_1$. Then some
# > optimal policy produces exactly below a frontier, substitutes only when a grade has run out, and
# > does that exactly from some threshold on.
#
# The last condition says that refusing a customer cannot pay (Proposition 11.1). [Appendix
# E](E_shape.ipynb) has the proof. For other plants we can only look, at stocks below 12 in each
# grade. Here is the [test bed](03_objectives.ipynb#33-a-test-bed-for-advice), and one plant that we
# found by searching beyond it.


# %%
def faults(model, size=12):
    """The states at which the optimum produces, although it idles with one unit less."""
    states = np.indices((size, size)).reshape(2, -1)
    taken = decisions(model, subst.optimal(model, cover=2 * size).policy, states)
    idle = (np.array(taken["production"]) == "idle").reshape(size, size)
    after_idle = np.pad(idle, ((1, 0), (0, 0)))[:-1] | np.pad(idle, ((0, 0), (1, 0)))[:, :-1]
    return np.argwhere(after_idle & ~idle).tolist()


bed = wide_plants()
print(f"{sum(not faults(plant) for plant in bed)} of {len(bed)} plants have a frontier.")
odd = subst.Model(
    h=20, h2=200, mu=0.8, p=0.2, lambda1=0.1, lambda2=0.9, s1=50, s2=1000, lost_sales=5
)
print("The odd plant breaks the pattern at", *faults(odd))

# %% [markdown]
# So a frontier is usual, but not certain. Like the exception in [chapter 9](09_holding.ipynb), this
# plant would gain from refusing class 1 customers, and may do so only once class 1 has run out.
#
# > **Conjecture 10.1.** If $s_1 \le s_2$ and refusal cannot pay, the optimum has a frontier,
# > whatever the holding costs.
#
# ## 10.3 The rule
#
# Keep the thesis's substitution thresholds $T_1$ and $T_2$, and reshape the frontier. Let it meet
# the two axes at levels of their own, $Q$ and $Q_2$, and let it bend towards the origin between
# them by $b \ge 0$. The line runs while
#
# $$
# \frac{x_1}{Q} + \frac{x_2}{Q_2} + b \, \frac{x_1}{Q} \, \frac{x_2}{Q_2} < 1.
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
# **Finding the numbers.** There are far too many rules to solve for each, so `subst.tuned` ranks
# them by an estimate. Take a policy that we have solved, whose profit is the same from every start.
# Its bias $v$ says what every state is worth, and so what every decision is worth. Let $A(x)$ be
# the worth of a rule's decisions in state $x$, less that of the policy's, per unit time. The rule
# then earns more than the policy by exactly
#
# $$
# \sum_x w(x) \, A(x),
# $$
#
# where $w(x)$ is the share of time that the *rule* spends in $x$. We do not know those shares, but
# for a similar rule they are close to the policy's, which we do know. With them, the sum ranks
# thousands of rules at once. The first rule is the one that looks best from the optimal policy. Its
# exact solution gives a new $v$ and $w$, from which the next is chosen, and is kept only if it
# truly earns more.
#
# This stops within 0.01% of the optimum, or when nothing gains. If it ends over 0.2% short, a
# slower search has its turn, which moves one number at a time and solves for each candidate. The
# thesis's rule is returned if it is better, or is itself within 0.01%.
#
# **Exceptions.** A rare plant has a frontier that (10.1) cannot follow. The one below is a fast
# line with dear shortages. It should keep two units of class 1 even as class 2 piles up, so
# its frontier has a wall. If the best rule found gives up more than 1%, `tuned` adds up to 20
# states in which production does the opposite, the most valuable first.

# %%
walled = subst.Model(
    h=20.5, mu=4.09, p=0.51, lambda1=0.34, lambda2=0.66, s1=202, s2=1000, lost_sales=4.7, alpha=0.31
)
print(f"The optimum is {subst.optimal(walled).profit_rate:.2f}.")
subst.tuned(walled)

# %% [markdown]
# ## 10.4 How close does it come?
#
# We try both rules on the thesis's 98 plants, under each scheme, and on the test bed. There they
# have two simple rivals, each with the best single $Q$. The *naive* rule substitutes whenever a
# grade has run out. The other substitutes as the tuned rule does, and so shows what the frontier is
# worth.


# %%
families = {
    "thesis, costs": plants().values(),
    "thesis, plain": plants(scheme="plain").values(),
    "test bed": bed,
}
results = {
    name: subst.batch(pd.DataFrame(map(vars, models)), tuned=True, progress=False)
    for name, models in families.items()
}


def rivals(plant, row):
    best = subst.optimal(plant)
    own = {name: row[f"tuned_{name}"] for name in ("T1", "T2", "slope", "intercept")}
    for numbers in {"T1": 1, "T2": 1}, own:
        rule = with_best_Q(plant, subst.ThresholdRule(Q=None, **numbers), best.cap)
        yield gap_percent(plant, best, rule.profit_rate)


wide = results["test bed"]
wide[["naive rule", "tuned, one Q"]] = [[*rivals(m, wide.loc[i])] for i, m in enumerate(bed)]

# %% tags=["hide-input"]
titles = {"heuristic_gap_percent": "thesis's rule", "tuned_gap_percent": "tuned rule"}
results = {name: table.rename(columns=titles) for name, table in results.items()}
order = ["naive rule", "thesis's rule", "tuned, one Q", "tuned rule"]
show_gaps(
    {
        f"{family}: {rule}".replace("Q", "$Q$"): table[rule]
        for family, table in results.items()
        for rule in order
        if rule in table
    },
    "Table 10.1",
    r"What each rule gives up. The thesis's rule is its method as stated, at $\alpha = 0.2$ on its own"
    r" plants. Its printed tables use $\alpha = 0$ and some other thresholds, so their gaps differ.",
)

wide = results["test bed"]
figure, axes = subplots(size=(7, 3.4))
for rule, line in zip(order, [":", "--", "-.", "-"], strict=True):
    levels = np.geomspace(0.01, 100, 161)
    axes.plot(levels, [(wide[rule] <= level).mean() for level in levels], line, label=rule)
axes.set(xscale="log", xlim=(0.01, 100), ylim=(0, 1.02))
axes.set(xlabel="gap to the optimum", ylabel="plants within that gap")
axes.xaxis.set_major_formatter("{x:g}%")
axes.yaxis.set_major_formatter("{x:.0%}")
axes.grid(color="0.9")
axes.legend(frameon=False, loc="lower right")
show_figure(
    figure,
    "Figure 10.2",
    "The gaps on the test bed. Higher and further left is better.",
    alt="Four rising curves on a logarithmic axis. The tuned rule's curve reaches all plants before"
    " a gap of 1%. The others lie far to its right, the naive rule's furthest.",
)
fast = np.array([plant.mu > 2 * (plant.lambda1 + plant.lambda2) for plant in bed])
single = wide["tuned, one Q"] > 1
show_text(
    f"A single $Q$ loses over 1% on {single[fast].mean():.0%} of the plants with a load under 0.5, and on"
    f" {single[~fast].mean():.0%} of the rest. A fast line spends its time at the frontier, so the shape"
    " matters. A slow one seldom gets there."
)

# %% [markdown]
# The tests repeat the last row on two fresh test beds, drawn with other seeds, and hold each to 1%
# at worst and 0.05% on average. That is evidence, and no guarantee: the search need not find the
# best rule of its form.
#
# ## 10.5 What a manager should do
#
# 1. **On a fast line, do not stop on total stock alone.** Keep it running while one grade is nearly
#    out, and stop early when both are covered. On a busy line a single $Q$ is more often enough,
#    but check.
# 2. **Run `subst solve` on your own numbers, and post the tuned rule.** It was within 1% of the
#    optimum on every plant of the test bed. The command prints the gap for yours. If even that is
#    too much money, post the optimum in words, which it prints first.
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
