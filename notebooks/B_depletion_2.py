# %% [markdown]
# # Appendix B. When class 2 runs out
#
# Until the interrupt at $t_1^i$, class 2 serves both kinds of customer, so its stock changes at rate
# $\mu_2 - \lambda_2 - \lambda_1$. After that it changes at rate $\mu_2 - \lambda_2$ (Figure 4.6).
# Starting from $x_2$ units, when does it reach zero?

# %% tags=["hide-input"]
import sympy as sp

from subst.figures import show_equation, show_text
from subst.fluid import derive, t, t2
from subst.thesis import findings

# %%
stock = derive().stock[1].subs(t, t2)
show_equation("x_2(t_2^d)", stock, tag="B.1")

# %%
(depletion,) = sp.solve(stock, t2)
show_equation(t2, depletion, tag="B.5")

# %% [markdown]
# This is (4.24). The $\lambda_1 t_1^i$ units that class 1 was spared in
# [Appendix A](A_depletion_1.ipynb) are the very units that class 2 has lost. The formula needs
# $\lambda_2 > \mu_2$, and an interrupt that comes before the stock is gone.
#
# ## Against the printed steps

# %%
show_text(", ".join(f"({finding.equation}) {finding.verdict}" for finding in findings("B")) + ".")
