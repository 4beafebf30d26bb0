# %% [markdown]
# # Appendix A. When class 1 runs out
#
# The fluid of [chapter 4](04_model.ipynb) starts from $x_1$ units of class 1. Until the interrupt at
# $t_1^i$ its customers are served from class 2, so the stock grows at rate $\mu_1$. After that it
# changes at rate $\mu_1 - \lambda_1$ (Figure 4.6). When does it reach zero?

# %% tags=["hide-input"]
import sympy as sp

from subst.figures import show_equation
from subst.fluid import derive, t, t1
from subst.thesis import findings, printed_equation

# %%
stock = derive().stock[0].subs(t, t1)
show_equation("x_1(t_1^d)", stock, tag="A.1")

# %%
(depletion,) = sp.solve(stock, t1)
show_equation(t1, depletion, tag="A.7")

# %% [markdown]
# This is (4.23). In words: the starting stock, plus the $\lambda_1 t_1^i$ units that substitution
# spared, divided by the rate at which demand outruns supply. It is a time in the future only if
# $\lambda_1 > \mu_1$.
#
# ## Against the printed steps
#
# The thesis takes seven steps. We solve each for $t_1^d$ and divide by the answer above.

# %%
ratios = {
    f.equation: sp.cancel(printed_equation(f.equation) / depletion) for f in findings("A")[1:]
}
ratios

# %% [markdown]
# A minus sign is lost at (A.4), when a term crosses the equals sign, and stays lost to the end of
# the appendix. No harm follows: (4.23) and [Appendix C](C_line.ipynb) have the right sign.
