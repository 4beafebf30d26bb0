# %% [markdown]
# # 3. Objectives
#
# ## 3.1 The thesis's aim
#
# An optimal policy is a table, with a decision for every pair of stock levels. Nobody runs a factory
# from such a table. The thesis wants a method into which a manager enters the plant's parameters,
# and out of which come a few thresholds that settle two things:
#
# 1. **Whether to produce.** The line cannot aim at either grade, so the rule looks only at total
#    stock.
# 2. **How to serve each customer**: from their own grade, from the other, or not at all. Here the
#    thesis sets out to add two moves that it finds neglected, upward and interior substitution.
#
# This is that method at work, on a plant whose yield is 30% class 1.

# %%
import subst

model = subst.Model(h=5, mu=0.5, p=0.3, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
rule = subst.heuristic(model)
rule

# %% [markdown]
# Given the stock on hand, say no class 1 and seven of class 2, it makes the decisions: what the line
# should do, and how to serve the next customer of each class.

# %%
subst.decide(model, rule.policy, 0, 7)

# %% [markdown]
# You can enter your own numbers in [the explorer](../book/explorer.md), with nothing installed, or
# from Python, the command line or a spreadsheet, as [the guide](guide.ipynb) shows.
#
# ## 3.2 This book's aim
#
# A simple rule is worth having if it gives up little. That can be measured, because the model can
# be solved exactly.

# %% tags=["hide-input"]
from subst.figures import show_text

best = subst.optimal(model).profit_rate
show_text(
    f"For this plant the optimum is {best:.2f} per unit time, so the rule gives up "
    f"{1 - rule.profit_rate / best:.1%}."
)

# %% [markdown]
# With the exact optimum in hand, we ask three questions.
#
# - **Do the numbers replicate?** [Chapter 5](05_results.ipynb) and
#   [chapter 6](06_sensitivity.ipynb) recompute every table from the parameters alone. Printed values
#   stand beside ours for comparison, and differences are marked.
# - **Do the conclusions follow?** A gain can be real and yet have another cause than the one it is
#   credited to. [Chapter 8](08_replication.ipynb) takes each gain apart.
# - **What lies beyond?** Part II looks for [a better rule](10_tuned.ipynb), and solves the five
#   problems that the thesis leaves open: [unequal holding costs](09_holding.ipynb),
#   [two-way substitution in the interior](11_two_way.ipynb), [backorders](12_backorders.ipynb),
#   [batches](13_batches.ipynb) and [more than two grades](14_grades.ipynb).
