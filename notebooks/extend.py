# %% [markdown]
# # Extend it
#
# Every model in this book is a list of events, and one engine solves them all. This page adds a feature
# that the package lacks, **perishable stock**, and shows how to check it. You need only `subst` and this
# notebook.
#
# ## The vocabulary
#
# | Name | What it is | Example |
# |:--|:--|:--|
# | `Axis` | A whole-number coordinate of the state | the stock $x_1$ |
# | `Event` | Something that happens at an exponential rate | a class 1 customer arrives |
# | `Option` | One response to an event: its steps with their probabilities, its revenue and its costs | sell a unit: step $(-1, 0)$, revenue $s_1$ |
# | `Instant` | A decision that takes no time, open after every event | scrap a unit |
# | `Plant` | Axes, events and running costs | `Model` |
#
# The solver picks one option for each event in each state. An event with a single option leaves
# nothing to decide. An option is unavailable if any of its steps could leave the axes, so nothing needs
# to check for stock, and an event with no available option passes without effect.
# Rates, probabilities, revenue and costs may all depend on the state.
#
# ## The model
#
# Suppose that the better grade does not keep. Each class 2 unit *fades* into class 1 at rate $\gamma_2$,
# and each class 1 unit *spoils* at rate $\gamma_1$, and must be thrown away at a cost. These are two new
# events, with rates $\gamma_2 x_2$ and $\gamma_1 x_1$. The rest we inherit from `Model`.

# %%
from dataclasses import dataclass, replace

import subst
from subst import Event, Option


@dataclass(frozen=True, kw_only=True)
class Perishable(subst.Model):
    fade: float  # the rate at which each class 2 unit turns into class 1
    spoil: float  # the rate at which each class 1 unit is lost
    disposal: float = 0  # the cost of throwing a unit away

    def __post_init__(self):
        super().__post_init__()
        for name in "fade", "spoil", "disposal":
            if not 0 <= getattr(self, name) < float("inf"):
                raise subst.ParameterError(f"{name} must be finite and not negative", name)

    def events(self, x1, x2):
        fades = Option("fade", {(+1, -1): 1})
        spoils = Option("discard", {(-1, 0): 1}, costs={"disposal": self.disposal})
        return [
            *super().events(x1, x2),
            Event("fading", self.fade * x2, [fades]),
            Event("spoiling", self.spoil * x1, [spoils]),
        ]


example = {"h": 5, "mu": 0.5, "p": 0.4, "lambda1": 0.2, "lambda2": 0.2, "s1": 500, "s2": 1000}
model = Perishable(**example, fade=0.1, spoil=0.02, disposal=300)
best = subst.optimal(model)
subst.evaluate(model, best.policy)

# %% [markdown]
# That is all. `x1` and `x2` are arrays that cover every state at once, so write `x1 > 0` as a mask
# rather than in an `if`. The solver chose its own cap on stock, and the new cost has its own line in
# the accounts.
#
# ## Check it
#
# **Take a limit.** If nothing perishes, the answer must be the thesis's.

# %%
fresh = replace(model, fade=0, spoil=0)
for plant in fresh, subst.Model(**example):
    print(f"{type(plant).__name__}: {subst.optimal(plant).profit_rate:.6f} per unit time")

# %% [markdown]
# **Simulate.** The simulator shares no arithmetic with the solver, so its interval should hold the
# exact profit 19 times in 20.

# %%
run = subst.simulate(model, best.policy, seed=1)
print(f"exact {best.profit_rate:.1f}, simulated {run.lower:.1f} to {run.upper:.1f}")

# %% [markdown]
# **Work a case by hand.** Both of those checks would miss a slip in the new events: the first switches
# them off, and the second reads the same list. So take a plant that makes only class 2, has no
# customers, and replaces its one unit when that is gone. A cycle lasts $1/\mu + 1/\gamma_2 + 1/\gamma_1$
# on average, and costs $h (1/\gamma_2 + 1/\gamma_1)$ and one disposal.

# %%
shelf = replace(model, p=0, lambda1=0, lambda2=0, spoil=0.05)
by_hand = -(5 * (10 + 20) + 300) / (2 + 10 + 20)
print(f"{by_hand:.4f} and {subst.evaluate(shelf, subst.ThresholdRule(Q=1)).profit_rate:.4f}")

# %% [markdown]
# ## Use it
#
# The rest of the package now works on the new model, pictures included (Figure E.1).

# %% tags=["hide-input"]
from subst.figures import show_figure, subplots

figure, panels = subplots(1, 2, size=(7.5, 4.6))
for axes, plant, title in zip(panels, (fresh, model), ("Durable", "Perishable"), strict=True):
    subst.plot(plant, subst.optimal(plant).policy, ax=axes, window=(14, 14), title=title)
show_figure(
    figure,
    "Figure E.1",
    "The optimal policies, drawn by `subst.plot(model, policy)`.",
    alt="Two policy maps. With perishable stock, the region in which the line produces is smaller.",
)

# %% [markdown]
# Perishable stock calls for a smaller buffer. A manager who kept the policy for durable stock
# would pay for it:

# %%
unchanged = subst.evaluate(model, subst.optimal(fresh).policy)
print(f"{unchanged.profit_rate:.2f} against {best.profit_rate:.2f} per unit time")

# %% [markdown]
# ## When a plant is wrong
#
# `optimal`, `evaluate`, `simulate` and `decide` all check a plant first. Names must be unique, money
# finite, and steps, masks and axes of the right form. Here two options share a name:


# %%
class Draft(subst.Model):
    def events(self, x1, x2):
        options = [Option("sell", {(-1, 0): 1}, 250), Option("sell", {(0, -1): 1}, 400)]
        return [*super().events(x1, x2), Event("bargain", 0.1, options)]


try:
    subst.optimal(Draft(**example))
except subst.ParameterError as error:
    print(error)

# %% [markdown]
# Something must also limit the stock. A negative holding cost, a line that cannot idle and outruns
# demand, and a counter that only rises are all refused, unless you fix a warehouse with `cap=`. Stock
# that is free to hold has no best level if more always helps, but you may evaluate a rule that stops.
# With a discount, stock may rise for ever, since the value is still finite.
#
# ## Backorders
#
# When customers wait, net stock goes below 0. Write `low=None` for an axis with no lower end, and the
# solver finds how deep the backlog goes. A number in its place is a real limit: demand that would pass
# it has no available option, and vanishes at no cost. An optimal policy will use that loophole, so
# `optimal`, `evaluate` and `simulate` warn if the plant spends more than $10^{-9}$ of its time there.

# %%
import textwrap
import warnings


@dataclass(frozen=True)
class Backlog(subst.Plant):
    low: int | None

    @property
    def axes(self):
        return (subst.Axis("net stock", low=self.low),)

    def running_costs(self, x):
        return {"holding": x.clip(min=0), "waiting": 9 * (-x).clip(min=0)}

    def events(self, x):
        line = [Option("idle", {(0,): 1}), Option("produce", {(1,): 1})]
        return [Event("production", 1, line), Event("demand", 0.8, [Option("own", {(-1,): 1})])]


with warnings.catch_warnings(action="ignore"):  # the result keeps its warning
    unlimited, limited = subst.optimal(Backlog(None)), subst.optimal(Backlog(-5))
print(f"no limit: {unlimited.profit_rate:.4f}; at most five waiting: {limited.profit_rate:.4f}")
print(textwrap.fill(limited.warning, 88))

# %% [markdown]
# The same warning comes if an event is switched off because only *some* outcomes of an option fit, as
# when orders vary in size and the largest would overdraw the stock. An ordinary full buffer or empty
# shelf raises none. If you do mean the limit, say so: close the option there with `where=`, or add an
# option to lose the customer.
#
# Money changes hands when an option is taken. So a customer who waits pays on joining the list, and not
# on delivery, here as in `BackorderModel` and `Variant`. That makes no difference in the long run, but
# it raises a discounted value. For payment on delivery, put the revenue on the option that produces, in
# the states where someone is waiting.
#
# ## Plants with more than one fate
#
# A plant may have several *closed classes*: sets of states that, once entered, are never left. A new
# product that either catches on or fails for good has two. The long-run profit then depends on where the plant starts.
# `optimal` reports it from the state 0, as a mean over the classes in which the plant may end. Its policy
# is optimal from the other states too, so `evaluate(model, policy, start=...)` gives their optimum.
#
# One simulated run would see only one class. So `simulate` then takes its interval from 30 separate runs,
# and warns that even those may miss a class that is rarely reached.
#
# Any way out of a set of states is taken in the end, however small its chance. If an outcome with a
# chance such as $10^{-19}$ decides where the plant ends up, the bias can be too large for the computer's
# sixteen digits. The solver then looks for other bounds, and raises a `ConvergenceError` if it finds none
# that meet. In that case, leave the outcome out.
#
# ## How far the solver looks
#
# The solver caps total stock, and its bounds are proved for that cap. It is not enough that the best
# policy stays clear of the cap, because stock may pay only when there is a lot of it. Suppose that a
# wholesaler sometimes offers to take 25 units of class 2 at once. Under a cap of 24 that sale never fits, and
# nothing hints that it is being missed.


# %%
class Wholesale(subst.Model):
    def events(self, x1, x2):
        decline = Option("decline", {(0, 0): 1})
        sell = Option("sell", {(0, -25): 1}, revenue=25_000)
        return [*super().events(x1, x2), Event("wholesaler", 0.01, [decline, sell])]


depot = Wholesale(**example | {"mu": 1})
for result in subst.optimal(depot, cap=24), subst.optimal(depot):
    print(f"cap {result.cap}: {result.profit_rate:.2f} per unit time")

# %% [markdown]
# So on a plant of your own, a guard keeps the cap growing until all of these hold.
#
# 1. **More stock could not earn its keep.** Take the most that the events could pay per unit time, with
#    every option open. Beyond the cap, the running cost must bring that below the profit found so far.
# 2. **The longest steps fit**, up and down, on top of that.
# 3. **More room adds nothing** to the worth of low states that the policy avoids, such as a line that is
#    warm with empty shelves.
# 4. **The cap has reached your guess**, if you give the plant a method `likely_cap`.
# 5. **The plant's fate is settled**, if it has more than one: every option opens somewhere under the cap,
#    and more room no longer changes the profit.
#
# The depth of a backlog grows in the same way. If the limit on states comes first, you get the best policy found, and a warning that is also kept in
# the result's `warning`.
#
# The guard is not a theorem; Proposition 8.2 is one, but for `Model` alone. The guard reads your
# rates and running costs on a sample of states, which thins out beyond a stock of 32 and ends at twice the
# largest cap. It cannot see a rate that jumps, or a cost that drops, only between or beyond those states. If
# your plant has one, return that stock from `likely_cap`. It is always a fair check to solve again with a
# much larger `cap=`.
#
# With three or more axes, each unit of cap adds many states. There `optimal(plant, tolerance=1e-6)` saves
# time: it stops once the bounds are that close, relative to the profit, under a cap that is about as good.
# A plant with many axes that are all bounded is solved on just the states that it can reach. The reference
# gives [the limits](../book/api.md#limits).
#
# An optimal policy is a table that ends at the cap, but arrivals can carry a plant beyond it, above all
# a busier plant than the one that was solved. There `evaluate` and `simulate` use the decision of the
# nearest state in the table. If that would not bring stock back down, each event takes the option that
# does so fastest. To have the true optimum that far out, solve with `cover=`.
#
# ## Going further
#
# For a new *decision*, give an event another option; ties go to the first. For a new *state*, such as a
# machine that is up or down, add an axis and `widen` the old events, as Exercise E.2 does. Every axis
# starts at 0. A cap limits the sum of the axes, so write `Axis("down", high=1, stock=False)` for one that takes
# up no room in the warehouse. A warehouse that you fix with `cap=` acts just as a `high` does: an option
# that would overfill it is unavailable. The policy keeps its warehouse when you evaluate or simulate it.
#
# `subst.Variant(model, phases=3, setup_cost=500)` gives batches, backorders, Erlang times or a setup cost to
# your plant, as to any other. Your own limits and instants still hold. With a setup cost, a line that has
# no room for its output must stop, but only after your instants have had the chance to make room.
#
# `evaluate` gives a fill rate for each event whose name starts with "demand", and a utilisation for the event
# "production". It judges an option by what it does: one that neither moves the state nor earns has lost
# its customer, or left the line idle. The names "lose", "own" and "idle", and the costs "lost sales" and
# "substitution", settle harder cases. A figure that is still in doubt is NaN, and is not printed.
#
# The [recipes](recipes.ipynb) are more worked examples.
#
# ## Exercises
#
# ### Exercise E.1: A clearance sale
#
# Bargain hunters arrive at rate 0.1, and will pay 250 for a class 1 unit. They may be turned away at no
# cost. Add them to `Perishable`. From what stock should they be served when $x_2 = 2$?

# %% [markdown]
# #### Solution


# %%
class Clearance(Perishable):
    def events(self, x1, x2):
        options = [Option("decline", {(0, 0): 1}), Option("sell", {(-1, 0): 1}, revenue=250)]
        return [*super().events(x1, x2), Event("bargain", 0.1, options)]


outlet = Clearance(**example, fade=0.1, spoil=0.02, disposal=300)
sale = subst.optimal(outlet)
selling = sale.table().query("x2 == 2 and bargain == 'sell'")
print(f"sell from x1 = {selling['x1'].min()}; {sale.profit_rate:.2f} per unit time")

# %% [markdown]
# ### Exercise E.2: Project: a line that breaks down
#
# The line of example 1 fails at rate 0.01, whether or not it is at work. A repair takes an exponential time
# with mean 20. A specialist would mend it at once for a fee. For fees of 1,000 and 4,000, up to what stock,
# with $x_1 = x_2$, is it worth calling one?

# %% [markdown]
# #### Solution

# %% [markdown]
# A third axis says whether the line is down, and calling the specialist is an `Instant`.


# %%
@dataclass(frozen=True, kw_only=True)
class Unreliable(subst.Model):
    fee: float
    axes = subst.Axis("x1"), subst.Axis("x2"), subst.Axis("down", high=1, stock=False)

    def events(self, x1, x2, down):
        line, *demands = (event.widen() for event in super().events(x1, x2))
        mend = Option("mend", {(0, 0, -1): 1})
        call = [Option("wait", {(0, 0, 0): 1}), mend._replace(costs={"specialist": self.fee})]
        return [
            line._replace(rate=line.rate * (1 - down)),
            *demands,
            Event("failure", 0.01, [Option("fail", {(0, 0, 1): 1})]),
            Event("repair", 1 / 20, [mend]),
            subst.Instant("specialist", call),
        ]


for fee in 1000, 4000:
    best = subst.optimal(Unreliable(**example, fee=fee))
    calls = best.table().query("specialist == 'mend' and x1 == x2")
    print(f"fee {fee}: {best.profit_rate:.2f} per unit time; call up to x1 = x2 = {calls.x1.max()}")
