# %% [markdown]
# # 11. Two-way substitution and refusal
#
# The thesis lets the lower grade stand in for the higher only when the higher has run out, and it
# never turns away a customer whose own grade is on the shelf. Its closing chapter asks about
# substituting both ways at interior states. What do the two restrictions cost?

# %% tags=["hide-input"]
from dataclasses import asdict, replace

import numpy as np

import subst
from subst.figures import show_figure, show_text, subplots
from subst.thesis import plants

# %% [markdown]
# ## 11.1 The model
#
# `TwoWayModel` is the MDP (4.5) with two more freedoms, each with its own switch.
#
# - `upward_interior`: a class 2 customer may be given class 1 although $x_2 > 0$. As in (4.3), this
#   earns $u = 2 s_1 - s_2 - \alpha c_2$.
# - `refusal`: any customer may be turned away, at the penalty $c_i$, whatever the stock.
#
# The `plain` scheme has no upward substitution, so there only refusal is new. No event changes. The
# same options are merely open in more states.
#
# ## 11.2 When can they pay?
#
# > **Proposition 11.1.** Let $s_1 \le s_2$, and allow refusal.
# > (a) Refusing class 2 while $x_2 > 0$ never raises the optimum.
# > (b) Refusing class 1 while $x_1 > 0$ can raise it only if upward substitution is allowed and
# > $(1 - \alpha) c_2 - c_1 > s_2 - s_1$.
# > (c) Upward substitution while $x_2 > 0$ can raise it only if $h_1 > h_2$.
#
# **Proof.** Suppose that a manager refuses a class $i$ customer. Let a rival make the sale, which puts
# her $s_i + c_i$ ahead and one unit short. She then copies him, at less cost in holding, until he uses
# a unit that she lacks. She turns that customer away, and their stocks are equal again. This costs her
# at most the best use of the unit. For a class 2 unit that is $s_2 + c_2$, which gives (a). For a
# class 1 unit it is the larger of $s_1 + c_1$ and $u + c_2$, which gives (b).
#
# If instead he substitutes upward, she sells class 2. She is $s_2 - u$ ahead, and holds a class 1 unit
# where he holds a class 2 unit. She copies him until he uses a class 2 unit that she lacks, and then
# uses her class 1 unit. That costs her at most $s_2 - u$. So only the holding cost $h_1 - h_2$ can put
# her behind, which gives (c). $\square$
#
# The conditions are necessary, not sufficient. To see what is really at stake, solve.

# %%
example = {"h": 5, "mu": 0.5, "p": 0.4, "lambda1": 0.2, "lambda2": 0.2, "s1": 500, "s2": 1000}


def worth(plant, **switches):
    """What the freedoms add to the optimal profit per unit time."""
    free = subst.optimal(subst.TwoWayModel(**plant, **switches))
    return free.profit_rate - subst.optimal(subst.Model(**plant)).profit_rate


bulky = example | {"h": 20, "h2": 5, "p": 0.6, "s1": 900}  # class 1 is plentiful and dear to hold
scarce = example | {"mu": 0.3, "p": 0.8, "lost_sales": 4}  # the line is slow and penalties are high
print(f"bulky: {worth(bulky):.2f}, scarce: {worth(scarce):.2f} per unit time")

# %% tags=["hide-input"]
figure, (left, right) = subplots(1, 2, size=(7.5, 3.4), sharey=True)
ratios, penalties = np.arange(0.5, 6.1, 0.5), np.arange(0.5, 5.1, 0.25)
for s1, line in (900, "-"), (700, "--"), (500, ":"):
    gains = [worth(bulky | {"h": 5 * r, "s1": s1}, refusal=False) for r in ratios]
    left.plot(ratios, gains, line, label=f"$s_1$ = {s1}")
for mu, line in (0.3, "-"), (0.35, "--"), (0.4, ":"):
    gains = [worth(scarce | {"lost_sales": c, "mu": mu}, upward_interior=False) for c in penalties]
    right.plot(penalties, gains, line, label=rf"$\mu$ = {mu}")
left.set(title="Interior upward substitution", xlabel="$h_1 / h_2$")
right.set(title="Refusal", xlabel="lost-sales coefficient, $c_i / s_i$")
left.set_ylabel("added profit per unit time")
for axes, least in (left, 1), (right, 500 / ((1 - 0.2) * 1000 - 500)):
    axes.axvspan(0.5, least, color="0.92", zorder=0)
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(0.28, 1))
show_figure(
    figure,
    "Figure 11.1",
    "What each freedom adds to the optimum, varying the plants `bulky` (left, $h_2 = 5$) and"
    " `scarce` (right). In the grey bands Proposition 11.1 rules out any gain.",
    alt="Two line charts. Interior upward substitution gains nothing until class 1 is dearer to"
    " hold than class 2, then gains most when prices are close. Refusal gains only with high"
    " penalties, and most on a slow line.",
)

# %% [markdown]
# The two freedoms serve opposite ends, as Figure 11.2 shows. Interior upward substitution *clears* a
# glut of class 1. Refusal *hoards* the last units of class 1, as a stand-in for class 2 customers
# whom it would cost more to lose. This is stock rationing.

# %% tags=["hide-input"]
figure, panels = subplots(1, 2, size=(7.5, 4.6))
for axes, (name, plant) in zip(panels, {"bulky": bulky, "scarce": scarce}.items(), strict=True):
    model = subst.TwoWayModel(**plant)
    subst.plot(model, subst.optimal(model).policy, ax=axes, window=(10, 10), title=name)
show_figure(
    figure,
    "Figure 11.2",
    "Optimal policies with both freedoms.",
    alt="Two policy maps. In the bulky plant, upward substitution fills the interior where class 1"
    " stock is high. In the scarce plant, class 1 customers are refused when both stocks are low.",
)

# %% [markdown]
# ## 11.3 What a manager should do

# %% tags=["hide-input"]
gains = np.array([worth(asdict(model)) for model in plants().values()])
show_text(
    f"Usually, nothing. At the stated $\\alpha = 0.2$, the two freedoms raise the optimum in"
    f" {(gains > 1e-6).sum()} of the thesis's {len(gains)} parameter rows, so its restrictions are"
    " well chosen."
)

# %% [markdown]
# Look again in two cases. If the *lower* grade is much the dearer to hold and prices are close, offer
# it to class 2 customers whenever it piles up. If the line cannot keep up and losing a class 2 customer
# is far worse than disappointing one, keep the last few class 1 units for them.
#
# ## Exercises
#
# ### Exercise 11.1: How high a penalty?
#
# Write $c_i = \ell s_i$. By hand, find the $\ell$ below which refusal cannot pay in the plant `scarce`.
# What does the condition become at $\alpha = 0$, the value behind the thesis's tables? Check both with
# the solver.

# %% [markdown]
# #### Solution

# %% [markdown]
# Condition (b) reads $\ell > (s_2 - s_1) / ((1 - \alpha) s_2 - s_1)$, which is $5/3$ here. At
# $\alpha = 0$ it is $\ell > 1$ at any prices $s_1 < s_2$, so the thesis's $\ell = 1.2$ leaves room for
# a small gain.

# %%
for alpha, coefficient in (0.2, 5 / 3), (0.2, 2.5), (0, 1), (0, 1.2):
    gain = worth(scarce | {"alpha": alpha, "lost_sales": coefficient})
    print(f"alpha = {alpha:.1f}, coefficient = {coefficient:.2f}: gain {abs(gain):.2f}")

# %% [markdown]
# ### Exercise 11.2: Who pays for rationing?
#
# In the plant `scarce`, compare the share of each class that is served, with and without refusal.

# %% [markdown]
# #### Solution

# %% [markdown]
# The line runs flat out either way, so every class 2 customer saved is a class 1 customer lost.

# %%
rationed = subst.TwoWayModel(**scarce)
for model in replace(rationed, refusal=False), rationed:
    fill1, fill2 = subst.evaluate(model, subst.optimal(model).policy).fill_rate
    print(f"refusal = {model.refusal}: class 1 {fill1:.1%}, class 2 {fill2:.1%}")
