# %% [markdown]
# # Appendix D. The line under the plain scheme
#
# Under (4.1) a class 1 customer pays $s_1$ whichever grade is handed over. So substitution leaves
# revenue alone, and moves only stock. The derivation of [chapter 4](04_model.ipynb) goes through
# with that one change.

# %% tags=["hide-input"]
import pandas as pd
import sympy as sp

from subst.figures import show_equation, show_table, show_text
from subst.fluid import abbreviate, derive, h1, h2, same, ti, u, x1, x2, y1, y2
from subst.thesis import errata, findings, printed_equation

# %%
steps = derive("plain")

# %% tags=["hide-input"]
show_text("The control drops out of the objective,")
show_equation(rf"\min \int_0^T \big[ {sp.latex(steps.cost.expand())} \big] \, dt,", tag="D.1")
show_text("and enters the Hamiltonian only through the flows:")
idle_part = sp.collect(steps.hamiltonian.subs(u, 0).expand(), [y1, y2])
show_equation("H", sp.latex(idle_part) + " + u_2 k_2,", tag="D.2")
show_equation("k_2", steps.switching, tag="D.3")
show_text("So hand over whichever unit is worth less, and switch when they are worth the same:")
show_equation("y_2(0) - y_1(0)", steps.gap, tag="D.4")
show_text(r"The costates, the depletion times, $b_1$, $\beta$ and $\theta$ are as before. Hence")
theta = steps.coefficients[2]
show_equation(ti, abbreviate(steps.interrupt * theta) / sp.Symbol("theta"), tag="D.7")
show_text("and $t_1^i = 0$ on a line through the origin:")
show_equation(x2, abbreviate(steps.line), tag="D.11")
show_text("The thesis again lifts it by $T_2$ and makes it rise, which gives its (5.1):")
slope = abbreviate(steps.line.diff(x1))
show_equation("g(x_1)", f"T_2 + {sp.latex(abs(slope))} x_1.", tag="D.12")

# %% [markdown]
# With equal holding costs, the line (D.11) is

# %%
show_equation(x2, steps.line.subs(h2, h1))

# %% [markdown]
# If both grades run out, these are the states from which they do so together. Above the line, class 2
# would outlast class 1, so it is the one to give away. There is no offset, so this line does not
# depend on the currency. The other cautions of chapter 4 still apply.
#
# ## Against the printed steps
#
# With its two adjustments, the derived line is the printed (D.12):

# %%
same(steps.rule, printed_equation("D.12"))

# %% tags=["hide-input"]
agree = sum(finding.verdict == "agrees" for finding in findings("D"))
show_text(f"Of the {len(findings('D'))} printed equations, {agree} follow as they stand.")
show_table(
    pd.DataFrame(errata("D"), columns=["equations", "verdict", "what differs"]),
    "Table D.1",
    "Printed equations of Appendix D that differ from the derivation.",
)
