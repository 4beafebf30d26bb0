# %% [markdown]
# # 2. Literature
#
# The problem sits where three lines of work meet: substitution under random yield, the rationing of
# scarce stock, and the control of a make-to-stock queue. This chapter is a map of the thesis's
# twenty sources. Each is described as summarised by
# [Cevahir (2006)](../book/references.md#cevahir2006); we have not gone back to the papers, nor
# surveyed what has appeared since.
#
# ## 2.1 Substitution and rationing
#
# **Who substitutes?** In [Netessine and Rudi (2003)](../book/references.md#netessine2003) it is the
# shopper, and the seller only decides what to stock. Here it is the seller.
# [Bassok, Anupindi and Akella (1999)](../book/references.md#bassok1999) treat one period in which
# any product can replace any worse one, and prove profit concave and submodular.
#
# **Random yield.** The motive comes from electronics, where one process gives chips of several
# speeds. [Bitran and Dasu (1992)](../book/references.md#bitrandasu1992) were among the first to
# combine such yields with downgrading. With demand known in advance,
# [Bitran and Leong (1992)](../book/references.md#bitranleong1992) and
# [Bitran and Gilbert (1994)](../book/references.md#bitran1994) obtain large stochastic programs.
# [Hsu and Bassok (1999)](../book/references.md#hsu1999) study a single order that arrives as a
# random mix of grades.
#
# [Duenyas and Tsai (2000)](../book/references.md#duenyas2000) put the problem in continuous time,
# with random production times and demands and no final period. They describe the optimal policy,
# and offer a heuristic that substitutes downward once the lower grade has run out. **Their plant is
# the thesis's plant, and their heuristic is its yardstick.**
#
# **New and remanufactured goods** are also two grades of one product.
# [Inderfurth (2002)](../book/references.md#inderfurth2002) chooses how much of each to make in a
# single period, and [Bayındır, Erkip and Güllü (2002)](../book/references.md#bayindir2002) value
# remanufacturing in the steady state.
# [Korugan and Gupta (2001)](../book/references.md#korugan2001) compare substitution rules, and treat
# stock as a fluid. **The thesis takes its fluid model from them.**
#
# **Rationing.** To refuse a substitution is to save stock for a better customer.
# [Topkis (1968)](../book/references.md#topkis1968) shows that under periodic review it is optimal to
# serve each class only while stock is above a level of its own.
# [Nahmias and Demmy (1981)](../book/references.md#nahmias1981) and
# [Deshpande, Cohen and Donohue (2003)](../book/references.md#deshpande2003) add such levels to
# reorder-point systems. De Véricourt, Karaesmen and Dallery
# [(2001)](../book/references.md#vericourt2001) compare ways to share out the output of a line of
# limited capacity among customers who wait, and [(2002)](../book/references.md#vericourt2002) seek
# the best.
#
# ## 2.2 Production control
#
# A *make-to-stock queue* is a single machine that works ahead of random demand. If it can choose
# among products, the question is which to make next.
# [Veatch and Wein (1996)](../book/references.md#veatch1996) and
# [Peña-Perez and Zipkin (1997)](../book/references.md#penaperez1997) give heuristics. For two
# products, [Ha (1997a)](../book/references.md#ha1997a) and
# [de Véricourt, Karaesmen and Dallery (2000)](../book/references.md#vericourt2000) describe part of
# the optimal policy. Our line has no such choice: it can only run or stand still.
#
# Closest in spirit is [Ha (1997b)](../book/references.md#ha1997b), with one product, several classes
# of customer and lost sales. There the optimal policy is a few numbers: produce up to a *base
# stock*, and serve each class only above its threshold. The thesis's rule has the same shape.
#
# ## 2.3 Where the thesis stands
#
# **Table 2.1.** The thesis and its three nearest relatives, as it describes them.
#
# | Study | Supply | What it lends to the thesis |
# |:--|:--|:--|
# | Ha (1997b) | One line, one product | A base stock, and thresholds for rationing |
# | Duenyas and Tsai (2000) | One line, random grade | The plant, and downward substitution at the boundary |
# | Korugan and Gupta (2001) | New and remanufactured units | The fluid approximation |
#
# To these the thesis adds penalties for lost sales and substitution, upward substitution at the
# boundary, and a straight line that says when to substitute in the interior.
#
# ## Exercises
#
# ### Exercise 2.1: Rationing is a special case
#
# If the line never yields class 1, our plant has one product and two classes of customer, as in
# Ha (1997b). Solve the plant of [chapter 1](01_introduction.ipynb) with `p=0` and `scheme="plain"`,
# which has no penalties. Read off the optimal decisions at $x_1 = 0$. Are they a base stock and a
# threshold? Confirm your answer by evaluating that rule.

# %% [markdown]
# #### Solution

# %%
import subst

model = subst.Model(h=5, mu=0.5, p=0, lambda1=0.2, lambda2=0.2, s1=500, s2=1000, scheme="plain")
best = subst.optimal(model, cover=12)
decisions = {x2: subst.decide(model, best.policy, 0, x2) for x2 in range(13)}
produce = [x2 for x2, decision in decisions.items() if decision["production"] == "produce"]
serve = [x2 for x2, decision in decisions.items() if decision["demand 1"] == "downward"]
print("Produce at x2 =", *produce)
print("Serve class 1 at x2 =", *serve)

# %% [markdown]
# Each list is an unbroken run: the line stops at one level, and the last of the stock is kept for
# those who pay more. Two numbers therefore earn the whole optimum.

# %%
rule = subst.ThresholdRule(Q=max(produce) + 1, T2=min(serve))
earned = subst.evaluate(model, rule).profit_rate
print(f"Q = {rule.Q} and T2 = {rule.T2} earn {earned:.4f} per unit time.")
print(f"The optimum is {best.profit_rate:.4f}.")
