# %% [markdown]
# # 7. Conclusions
#
# ## 7.1 What the thesis concludes
#
# [Cevahir (2006)](../book/references.md#cevahir2006) set out to replace a table of decisions by three
# thresholds and a line, and concludes that this works. The rule comes close to the optimum. Interior
# substitution adds about 0.4% to profit, and with upward substitution and the new costs the gain is more
# than 26%. The rule is worth most when the prices are close, holding is dear, the load is light and the
# yield is poor.
#
# Most of this stands, and nearly all of the numbers do. What changes is the explanation, which
# [chapter 8](08_replication.ipynb) examines claim by claim.
#
# ## 7.2 What a manager should take away
#
# Each freedom can be priced on its own, by solving the plant exactly with it and without it. Here are
# three plants: the base case, one that makes too much class 1, and the base case with a class 2 that is
# four times as dear to hold.

# %% tags=["hide-input"]
from dataclasses import replace

import pandas as pd

import subst
from subst.figures import show_table
from subst.thesis import examples

base, poor = examples()[1], examples()[15]
plants = {
    "base case": base,
    "poor yield, $p = 0.6$": poor,
    "dear class 2, $h_2 = 20$": replace(base, h2=20),
}


def worth(model: subst.Model) -> dict[str, float]:
    basic = subst.optimal(replace(model, upward=False, interior=False)).profit_rate
    upward = subst.optimal(replace(model, interior=False)).profit_rate
    best = subst.optimal(model).profit_rate
    return {
        "optimum with downward substitution at the boundary": basic,
        "added by upward substitution": upward - basic,
        "added by interior substitution": best - upward,
        "optimum with all three": best,
        "the thesis's rule": subst.heuristic(model).profit_rate,
    }


show_table(
    pd.DataFrame({name: worth(model) for name, model in plants.items()}),
    "Table 7.1",
    r"What each kind of substitution adds. Profit per unit time, scheme (4.3), $\alpha = 0.2$.",
)

# %% [markdown]
# 1. **A few thresholds are enough.** On all 98 plants of chapters 5 and 6 the thesis's rule loses about
#    1% of the optimum on average, and about 2% at worst.
# 2. **Offer the lower grade when the higher has run out**, above all if you make more of the lower grade
#    than you can sell. That is where the money is.
# 3. **Otherwise serve customers from their own grade while you have it**, provided that both grades cost
#    the same to hold. A class 2 unit given away early cannot be sold at its own price later, and keeping
#    it costs nothing extra (Proposition 8.1).
# 4. **If the higher grade is much dearer to hold, think again.** Then interior substitution earns its
#    place, though the thesis's rule does not capture the gain (last column).
#
# ## 7.3 What the thesis leaves open
#
# The thesis closes with five problems. Each has a chapter in Part II.
#
# | Open problem | The question |
# |:--|:--|
# | [Unequal holding costs](09_holding.ipynb) | When does interior substitution pay, and where should the line be? |
# | [Two-way substitution](11_two_way.ipynb) | Should class 1 ever stand in while class 2 is in stock? |
# | [Backorders](12_backorders.ipynb) | What if customers will wait? |
# | [Batch production](13_batches.ipynb) | What if units come off the line together? |
# | [More than two grades](14_grades.ipynb) | Do thresholds still work? |
#
# [Chapter 10](10_tuned.ipynb) asks how much of the rule's remaining gap a rule that still fits on a
# card can close, and [chapter 15](15_setups.ipynb) whether the conclusions survive a setup cost or
# regular production times.
