# %% [markdown]
# # Appendix C. The switching line
#
# [Chapter 4](04_model.ipynb) has the costates in terms of the depletion times, and the depletion
# times in terms of the interrupt $t_1^i$. One more condition fixes $t_1^i$, and the states at which
# it is zero form the line.

# %% tags=["hide-input"]
import pandas as pd
import sympy as sp

from subst.figures import show_equation, show_table, show_text
from subst.fluid import abbreviate, derive, t, t1, t2, ti, x2
from subst.thesis import errata, findings, printed_equation

# %% [markdown]
# ## The interrupt time
#
# Put the costates (4.19) and (4.20) into the switching condition at time 0, (4.15):

# %%
steps = derive("costs")
y1, y2 = steps.costates
gap = sp.collect((y2 - y1).subs(t, 0).expand(), [t1, t2])
show_equation(gap, steps.gap, tag="C.7")

# %% [markdown]
# Now put in the depletion times (4.23) and (4.24). With $b_1$ and $\beta$ from (4.27) and (4.28),

# %%
gap = abbreviate(gap.subs({t1: steps.depletion[0], t2: steps.depletion[1]}))
show_equation(sp.collect(gap.expand(), ti, sp.factor), steps.gap, tag="C.9")

# %% [markdown]
# The coefficient of $t_1^i$ is the $\theta$ of (4.29), and

# %%
(interrupt,) = sp.solve(gap - steps.gap, ti)
show_equation(ti, interrupt, tag="C.13")

# %% [markdown]
# ## The line
#
# Setting $t_1^i = 0$,

# %%
(line,) = sp.solve(interrupt, x2)
show_equation(x2, line, tag="C.14")

# %% [markdown]
# This is (4.30). Chapter 4 of the thesis says that the condition is imposed at the interrupt,
# (4.25), and not at time 0. That would give

# %%
late = abbreviate(steps.late_interrupt)
show_equation(ti, late)

# %% [markdown]
# The denominator differs unless $h_1 = h_2$. The numerator does not, so the line is the same.
#
# Had $s_2$ been kept in the switching function (4.14), the offset would be $s_2$ times as large, and
# would no longer depend on the currency:

# %%
consistent = abbreviate(derive("costs", consistent_units=True).line)
show_equation(x2, consistent)

# %% [markdown]
# ## Against the printed steps

# %% tags=["hide-input"]
agree = sum(finding.verdict == "agrees" for finding in findings("C"))
show_text(f"Of the {len(findings('C'))} printed equations, {agree} agree with the derivation.")
show_table(pd.DataFrame(errata("C"), columns=["equation", "verdict", "what differs"]))
show_text("The printed (C.14) reads")
show_equation(x2, abbreviate(printed_equation("C.14")).expand())
