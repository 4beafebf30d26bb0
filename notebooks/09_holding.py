# %% [markdown]
# # 9. When does interior substitution pay?
#
# The thesis is named for substituting while the customer's own grade is still in stock. Yet if both
# grades cost the same to hold, this cannot raise the optimum (Proposition 8.1):
# one may as well sell class 1 now, and substitute later if it runs out.
#
# The better grade is often dearer to hold, however. Then waiting has a price. If a class 2 unit is
# going to end up with a class 1 customer anyway, handing it over *now* leaves a cheap unit on the
# shelf in place of a dear one, and saves $h_2 - h_1$ per unit time. The risk is that a class 2
# customer would have come for it after all. How much is at stake, and where should the line go?

# %% tags=["hide-input"]
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import sympy as sp
from matplotlib.colors import PowerNorm

import subst
from subst import fluid
from subst.figures import (
    BLUE,
    GREY,
    INK,
    VERMILION,
    show_equation,
    show_figure,
    show_table,
    show_text,
    subplots,
)
from subst.fluid import OnLine, best_path, fluid_line, regime, switching_line
from subst.policies import decisions
from subst.rules import boundary_threshold

# %% [markdown]
# ## 9.1 What it is worth
#
# The model is (4.2) or (4.5) with a holding cost of $h_1 x_1 + h_2 x_2$. The *value* of interior
# substitution is the optimal profit with it, less the optimal profit without. Take the thesis's
# example 7, and make class 2 four times as dear to hold:

# %%
plant = subst.Model(h=5, h2=20, mu=0.5, p=0.4, lambda1=0.3, lambda2=0.2, s1=500, s2=1000)
for scheme in ["plain", "costs"]:
    allowed = subst.optimal(replace(plant, scheme=scheme)).profit_rate
    banned = subst.optimal(replace(plant, scheme=scheme, interior=False)).profit_rate
    print(f"{scheme}: {banned:.2f} -> {allowed:.2f} per unit time, {allowed / banned - 1:+.1%}")

# %% [markdown]
# Figure 9.1 varies this plant. Profit can be near zero or negative, so the maps give the value as a
# share of revenue.


# %% tags=["hide-input"]
@cache
def value(model):
    """The value of interior substitution, as a percentage of revenue without it."""
    banned = replace(model, interior=False)
    without = subst.evaluate(banned, subst.optimal(banned).policy)
    return 100 * (subst.optimal(model).profit_rate - without.profit_rate) / without.revenue


ratios = [1, 1.5, 2, 4, 8]
sweeps = {
    r"load, $(\lambda_1 + \lambda_2) / \mu$": {x: {"mu": 0.5 / x} for x in (0.5, 0.8, 1, 1.25, 2)},
    "price ratio, $s_1 / s_2$": {x: {"s1": 1000 * x} for x in (0.2, 0.4, 0.6, 0.8, 1)},
    "class 1 yield, $p$": {x: {"p": x} for x in (0, 0.2, 0.4, 0.6, 0.8)},
}
figure, panels = subplots(2, 3, size=(7.5, 5.2), sharex="col", sharey=True)
peaks = []
for row, scheme in zip(panels, ["plain", "costs"], strict=True):
    for axes, (label, changes) in zip(row, sweeps.items(), strict=True):
        values = np.array(
            [
                [value(replace(plant, scheme=scheme, h2=5 * r, **c)) for c in changes.values()]
                for r in ratios
            ]
        )
        axes.imshow(
            values.clip(0), cmap="Blues", norm=PowerNorm(0.6, 0, 20), origin="lower", aspect="auto"
        )
        for (i, j), cell in np.ndenumerate(values):
            axes.text(
                j, i, f"{cell:z.1f}", ha="center", va="center", color="w" if cell > 9 else INK
            )
        axes.set_xticks(range(5), map(str, changes))
        axes.set_yticks(range(5), map(str, ratios))
        axes.set_xlabel(label if scheme == "costs" else "")
        peaks.append(f"{values.max():.1f}%")
    row[0].set_ylabel(f"{scheme} scheme\n$h_2 / h_1$")
show_figure(
    figure,
    "Figure 9.1",
    "The value of interior substitution, in per cent of revenue. Each panel changes $h_2$ and one"
    r" other parameter ($\mu$, $s_1$ or $p$) of example 7. The panels peak at"
    f" {', '.join(peaks[:3])} under `plain`, and {', '.join(peaks[3:])} under `costs`.",
    alt="Six heat maps of the value against the ratio of holding costs and the load, price ratio or"
    " yield. It is zero at equal holding costs, grows with the ratio, peaks near full load, and"
    " fades when the yield is rich in class 1.",
)

# %% [markdown]
# The bottom rows are zero, as they must be. Above them, three things make the value large.
#
# - **A load near 1.** A lightly loaded plant holds little stock, and a swamped one has none to hold.
# - **Similar prices.** Giving away a unit that a class 2 customer might have wanted then risks little.
# - **A yield too rich in class 2.** Class 1 is 60% of demand here, so at $p < 0.6$ spare class 2 units
#   end up with class 1 customers anyway. At $p = 0$ there is no class 1 stock, and so no interior.
#
# ## 9.2 The fluid model, completed
#
# The thesis's line (4.31) does not carry over to $h_2 > h_1$: its slope has the factor
# $|2h_1 - h_2|$, which falls to zero at $h_2 = 2h_1$ and then climbs again. Its fluid model also
# never stops production and never loses a sale. So we start afresh, with four rates as controls:
# production $m \le \mu$, downward substitution $z$, and lost sales $\ell_1$ and $\ell_2$. Stock must
# stay non-negative, and moves by

# %% tags=["hide-input"]
show_equation(
    rf"\dot x_1 = {sp.latex(fluid.DRIFT[0])}, \qquad \dot x_2 = {sp.latex(fluid.DRIFT[1])}.",
    tag="9.1",
)

# %% [markdown]
# A lost sale forfeits $r_i = s_i + c_i$, and a substitution costs $d = s_2 - s_1$. Under `plain`,
# $c_i = d = 0$. As in the thesis, upward substitution is left out of the fluid. We minimise
#
# $$
# \int \big( h_1 x_1 + h_2 x_2 + d\, z + r_1 \ell_1 + r_2 \ell_2 \big)\, dt. \tag{9.2}
# $$
#
# A fluid needs no safety stock, so it works off what it has and comes to rest at $x = 0$. As in
# chapter 4, it should substitute while $y_1 - y_2 > d$, and $\dot y_i = h_i$. With $h_2 > h_1$ the
# difference $y_1 - y_2$ falls, so any interior substitution comes *first*. From a state on the line,
# none is left to do, and the path is easy to follow: straight to an edge, then along it to the
# origin. The worth of the stock is
#
# $$
# V(x) = \bar y_1 x_1 + \bar y_2 x_2 - \text{the holding cost along that path}, \tag{9.3}
# $$
#
# where $\bar y_i$ is the worth of a unit at rest. The costates are the gradient of $V$, so the line is
#
# $$
# \frac{\partial V}{\partial x_1} - \frac{\partial V}{\partial x_2} = d. \tag{9.4}
# $$
#
# At rest, two of the four controls match supply to demand. Each must break even at the margin,
# which gives two equations for $\bar y_1$ and $\bar y_2$. *Which* two depends on the shortfalls
# $a_i = \lambda_i - \mu_i$, and on $\varepsilon = (1 - p)\lambda_1 - p\lambda_2$, which is positive
# if the yield is richer in class 2 than demand is. There are four regimes.
#
# **Table 9.1.** The regimes of the fluid model.
#
# | regime | when | at rest, the plant |
# |:--|:--|:--|
# | both short | $a_1 > 0$ and $a_2 > 0$ | loses customers of both classes |
# | overloaded | $a_2 \le 0$ and $a_1 + a_2 > 0$ | substitutes, and still loses class 1 customers |
# | class 2 spare | $\varepsilon \ge 0$ and $a_1 + a_2 \le 0$ | substitutes, and idles part of the time |
# | class 1 spare | $\varepsilon < 0$ and $a_1 \le 0$ | loses class 2 customers, and idles part of the time |
#
# For each, sympy finds the prices, follows the path and solves (9.4):

# %%
lines = {name: fluid.line(name) for name in fluid.REGIMES}

# %% tags=["hide-input"]
a1, a2, e = sp.symbols("a_1 a_2 varepsilon")
p, l1, l2 = fluid.p, fluid.lambda1, fluid.lambda2
shortfalls = {l1: a1 + p * fluid.mu, l2: a2 + (1 - p) * fluid.mu}
for (name, (slope, intercept)), tag in zip(
    lines.items(), ["9.5", "9.6", "9.7", "9.8"], strict=True
):
    if "spare" in name:
        slope, intercept = (
            slope.subs(p, (l1 - e) / (l1 + l2)),
            intercept.subs(l2, ((1 - p) * l1 - e) / p),
        )
    else:
        slope, intercept = slope.subs(shortfalls), intercept.subs(shortfalls)
    top, bottom = (sp.collect(part.expand(), e) for part in sp.fraction(sp.factor(slope)))
    rise = rf"{sp.latex(top / bottom)} \, x_1" if slope else "0"
    lift = sp.latex(sp.factor(intercept)) if intercept else ""
    joint = "" if lift[:1] in ("", "-") else "+"
    show_equation(rf"\text{{{name}:}} \quad x_2 > {rise} {joint} {lift}", tag=tag)

# %% [markdown]
# None depends on the currency. When both grades are short, the one regime that (4.8)
# describes, the thesis's slope is right at $h_1 = h_2$; otherwise the factor in the holding costs should be $h_1 / h_2$.
# In an
# overloaded plant every spare class 2 unit will be substituted sooner or later, so the fluid does it
# at once. With class 2 to spare, the line passes through the origin and ignores prices: the charge
# $d$ will be paid either way, and only its timing is open.
#
# These lines hold for moderate stock, while production behaves as it does near rest. The two
# regimes that substitute at rest also need $r_1 \ge (1 - p)\, d$; otherwise it is better to lose the
# class 1 customers, and there is no line.
#
# ### A numerical check
#
# That argument assumed a shape for the path. A linear program assumes none. We cut time into short
# steps, let HiGHS choose all four controls in each, and see where it stops substituting.

# %% tags=["hide-input"]
middle = replace(plant, scheme="plain", mu=0.6)
cases = [replace(middle, mu=0.2), replace(middle, mu=0.4), middle, replace(middle, p=0.8)]
titles = [rf"{regime(case)}: $\mu = {case.mu}$, $p = {case.p}$" for case in cases]
span = np.array([0, 10.5])


def plane():
    figure, panels = subplots(2, 2, size=(7, 6), sharex=True, sharey=True)
    for axes, title in zip(panels.flat, titles, strict=True):
        axes.set(title=title, xlim=(-0.5, 10.5), ylim=(-0.5, 12.5), xlabel="$x_1$", ylabel="$x_2$")
        axes.label_outer()
    return figure, panels.flat


figure, panels = plane()
misses = []
for axes, case in zip(panels, cases, strict=True):
    slope, intercept = fluid_line(case)
    axes.plot(span, intercept + slope * span, color=BLUE, lw=2.5, label="derived line")
    for start in (1, 4, 7):
        path = best_path(case, start, 12, horizon=160, steps=400)
        axes.plot(*path.stock.T, color=INK, lw=1, label="best path, from the top")
        axes.plot(*path.switch, "o", color=VERMILION, label="substitution stops")
        misses.append(abs(path.switch[1] - intercept - slope * path.switch[0]))
figure.legend(handles=axes.lines[:3], loc="outside lower center", ncols=3, frameon=False)
show_figure(
    figure,
    "Figure 9.2",
    "The fluid problem solved as a linear program, for example 7 under `plain` with $h_2 = 4h_1$, and"
    rf" $\mu$ and $p$ as shown. All {len(misses)} paths stop substituting within"
    f" {np.ceil(10 * max(misses)) / 10:.1f} units of the derived line.",
    alt="Four panels, one for each regime. Paths fall from high class 2 stock, turn exactly where they"
    " meet the derived line, and then run to the origin.",
)

# %% [markdown]
# ## 9.3 Back to the random plant
#
# A real plant needs safety stock, and the fluid allows for none. Here the thesis has the right
# idea: start the line at $T_2$, the reserve that (4.7) keeps for class 2 customers. Our *corrected
# line* is the fluid line, lifted to start at $T_2$ if it starts lower. Figure 9.3 sets it and the
# thesis's line beside the decisions of the exact optimum.

# %% tags=["hide-input"]
figure, panels = plane()
states = np.indices((10, 13)).reshape(2, -1) + [[1], [0]]
errors = np.zeros(2, int)
for axes, case in zip(panels, cases, strict=True):
    policy = subst.optimal(case, cover=22).policy
    down = np.array(decisions(case, policy, states)["demand 1"]) == "downward"
    axes.plot(*states[:, down], "v", color=VERMILION, ms=5, label="optimum substitutes")
    axes.plot(*states[:, ~down], ".", color=GREY, ms=3, label="it does not")
    T2 = boundary_threshold(case, 2)
    drawn = {"corrected line": fluid_line(case, T2), "thesis's line": switching_line(case, T2)}
    for i, (label, (slope, intercept)) in enumerate(drawn.items()):
        axes.plot(
            span, intercept + slope * span, ["-", "--"][i], color=[BLUE, INK][i], lw=2, label=label
        )
        errors[i] += (down != (states[1] > intercept + slope * states[0] + 1e-9)).sum()
figure.legend(
    handles=list(axes.lines), loc="outside lower center", ncols=4, frameon=False, columnspacing=1
)
show_figure(
    figure,
    "Figure 9.3",
    "The true switching curve is the lower edge of the triangles. The plants are those of Figure 9.2."
    f" Of the {4 * down.size} interior states shown, the corrected line gets {errors[0]} wrong and the"
    f" thesis's line {errors[1]}.",
    alt="Four panels of stock levels, with the states where the optimum substitutes marked. The"
    " corrected line follows their edge closely except in the overloaded plant. The thesis's"
    " line is too steep with class 2 spare, and far too low with class 1 spare.",
)

# %% [markdown]
# The corrected line follows the true curve well in three regimes. In the overloaded plant it is too
# flat: randomness makes it worth keeping a little more class 2 when class 1 is plentiful. The thesis's
# line is close in the upper panels, where production seldom stops, and far out in the lower ones.
#
# ## 9.4 What each line earns
#
# A wrong decision matters only if the plant goes there. So we force interior substitution to follow
# a line, optimise every other decision, and see how much of the value remains. The test bed is every
# combination of the two schemes, $h_2 / h_1 \in \{2, 4, 8\}$, load $\in \{0.7, 0.9, 1.2, 1.8\}$,
# $s_1 / s_2 \in \{0.4, 0.8\}$ and $p \in \{0.2, 0.4, 0.7\}$, with the rest as in example 7.


# %%
def gains(model):
    """Profit per unit time, over the optimum that has no interior substitution."""
    without = subst.optimal(replace(model, interior=False)).profit_rate
    T2 = boundary_threshold(model, 2)
    lines = {
        "thesis's": switching_line(model, T2),
        "fluid": fluid_line(model),
        "corrected": fluid_line(model, T2),
    }
    gain = {"optimum": subst.optimal(model).profit_rate - without}
    for name, line in lines.items():
        gain[name] = subst.optimal(OnLine(model, *line)).profit_rate - without if line else 0.0
    return gain


# %% tags=["hide-input"]
grid = product(["plain", "costs"], [2, 4, 8], [0.7, 0.9, 1.2, 1.8], [400, 800], [0.2, 0.4, 0.7])
bed = [replace(plant, scheme=s, h2=5 * r, mu=0.5 / load, s1=s1, p=p) for s, r, load, s1, p in grid]
earned = pd.DataFrame(map(gains, bed))
groups = {name: [regime(model) == name for model in bed] for name in fluid.REGIMES}
groups |= {f"$h_2 = {r} h_1$": [model.h2 == r * model.h for model in bed] for r in (2, 4, 8)}
groups["all"] = [True] * len(bed)
table = pd.DataFrame({name: earned[rows].mean() for name, rows in groups.items()}).T
table.insert(0, "plants", [sum(rows) for rows in groups.values()])
show_table(
    table.rename_axis("group"),
    "Table 9.2",
    "Mean gain in profit per unit time from interior substitution: at the optimum, on the thesis's"
    " line, on the bare fluid line, and on the corrected line, which starts no lower than $T_2$.",
)
share, worst = earned.sum() / earned["optimum"].sum(), -earned.min()
thesis = "thesis's"
show_text(
    f"The corrected line collects **{share['corrected']:.0%}** of the value, and at worst loses"
    f" {worst['corrected']:.2f} per unit time against not substituting. The thesis's line collects"
    f" **{share[thesis]:.0%}**, and at worst loses {worst[thesis]:.2f}."
)

# %% [markdown]
# Both halves of the correction are needed. The bare fluid line gives the reserve away, and on average
# is worse than no interior substitution at all. The thesis's line keeps the reserve but has the wrong
# slope, most damagingly at $h_2 = 2h_1$, where it is flat. With class 1 to spare there is little to gain,
# and the corrected line gains little of that.
#
# ## 9.5 What a manager should do
#
# 1. **If the grades cost about the same to hold, do not bother.** Substitute only when class 1 has
#    run out.
# 2. **Look at it if class 2 costs at least twice as much to hold, the plant is busy, and it yields
#    more class 2 than customers want.** Two calls of `subst.optimal` say what it is worth.
# 3. **Keep a reserve, then give the dear grade away first.** Serve class 1 customers from class 2
#    whenever $x_2$ is above the line for your regime, started no lower than $T_2$. [Chapter 10](10_tuned.ipynb) tunes
#    such a line together with the other thresholds.
#
# ## Exercises
#
# ### Exercise 9.1: A line by hand
#
# A plant with ample capacity makes only class 2 ($p = 0$), but holds some class 1 stock. Both stocks
# drain at their demand rates, and $h_2 > h_1$. Under `plain`, find the switching line by comparing the
# holding cost of one more unit of each grade. Check it against (9.7).

# %% [markdown]
# #### Solution

# %% [markdown]
# Production is free and makes up any shortage, so no sale is lost and only holding cost counts. An
# extra unit of class $i$ stays until that stock runs out, and costs $h_i x_i / \lambda_i$. Hand over
# the grade whose extra unit costs more: class 2 if $x_2 > (h_1 \lambda_2 / h_2 \lambda_1)\, x_1$.

# %%
slope, intercept = fluid.line("class 2 spare")
show_equation("x_2", slope.subs(fluid.p, 0) * fluid.x1 + intercept)

# %% [markdown]
# ### Exercise 9.2: Is $T_2$ the right lift?
#
# For the plant of section 9.1 under `costs`, keep the corrected slope and try every whole intercept
# from 0 to 8. Which is best? Which way is it safer to err?

# %% [markdown]
# #### Solution

# %% [markdown]
# The best intercept is a little below $T_2$, so tuning has something to add. It is safer to err high.
# A high line at worst forgoes the saving in holding cost, but a low one gives away the reserve, loses
# class 2 customers, and can do harm.

# %%
slope, _ = fluid_line(plant)
without = subst.optimal(replace(plant, interior=False)).profit_rate
print("T2 =", subst.heuristic(plant).T2)
for lift in range(9):
    gain = subst.optimal(OnLine(plant, slope, lift)).profit_rate - without
    print(f"intercept {lift}: {gain:+z6.2f} per unit time")
