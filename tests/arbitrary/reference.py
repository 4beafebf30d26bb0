"""A solver that shares nothing with the package: discounted policy iteration, in long decimals.

The long-run profit rate is the limit of the discount rate times the value. With a rate of 1e-150
that needs no theory of closed classes, and hundreds of digits leave rounding no say.
"""

from decimal import Decimal, localcontext

DIGITS = 420
VANISHING = Decimal("1e-150")
BETTER = Decimal("1e-30")  # the least improvement that counts
# An instant takes a moment and pays a toll, both too small to see unless it is taken without end.
MOMENT, TOLL = Decimal("1e-32"), Decimal("2e-14")
ENDLESS = 1e6  # so a profit rate beyond this means that time stands still


def profit_rates(menus, discount=None):
    """For each state, the best long-run profit rate, or the discount times the best value."""
    with localcontext(prec=DIGITS):
        rate = VANISHING if discount is None else Decimal(discount)
        choices = {state: _Choices(state, menu, rate) for state, menu in menus.items()}
        value, policy = dict.fromkeys(menus, 0), {}
        while True:
            improved = {s: choices[s].best(value, policy.get(s)) for s in menus}
            if improved == policy:
                break
            policy = improved
            value = _solve({s: choices[s].equation(policy[s]) for s in menus})
        hurries = any(isinstance(action, int) for action in policy.values())
        if hurries and rate * max(map(abs, value.values())) < ENDLESS:
            # Give the tolls back, since a billion tries for a rare outcome would make them show.
            value = _solve({s: choices[s].equation(policy[s], toll=0) for s in menus})
        return {state: float(rate * value[state]) for state in menus}


def following(menus, rule):
    """The menus with nothing left to decide: the rule's option if available, or else the first."""

    def narrowed(moves, name):
        return [move for move in moves if move.name == name] or moves[:1]

    def fixed(menu, wishes):
        instants = {e: narrowed(moves, wishes.get(e)) for e, moves in menu.instants.items()}
        timed = {e: (q, narrowed(moves, wishes.get(e))) for e, (q, moves) in menu.timed.items()}
        return menu._replace(instants=instants, timed=timed)

    return {state: fixed(menu, rule(*state)) for state, menu in menus.items()}


class _Choices:
    """What may be done in one state: one instant, or else one option for each timed event."""

    def __init__(self, state, menu, discount):
        def exact(move):
            return Decimal(move.money), {t: Decimal(p) for t, p in move.after.items() if t != state}

        self.state, self.discount, self.cost = state, discount, Decimal(menu.cost)
        self.timed = [(Decimal(q), list(map(exact, m))) for q, m in menu.timed.values() if q and m]
        self.instants, self.may_wait = [], True
        for moves in menu.instants.values():
            leaving = [move for move in map(exact, moves) if move[1]]
            self.instants += leaving
            if moves and len(leaving) == len(moves):
                self.may_wait = False
                break

    def equation(self, action, toll=TOLL):
        """(a, b, flows), for the equation a V(s) = b + sum of flow(t) (V(t) - V(s))."""
        if isinstance(action, int):
            money, after = self.instants[action]
            return self.discount * MOMENT, money - toll, after
        income, flows = -self.cost, {}
        for (rate, moves), k in zip(self.timed, action, strict=True):
            money, after = moves[k]
            income += rate * money
            for target, chance in after.items():
                flows[target] = flows.get(target, 0) + rate * chance
        return self.discount, income, flows

    def best(self, value, held):
        own = value[self.state]

        def worth(money, after):
            return money + sum(chance * (value[t] - own) for t, chance in after.items())

        def excess(action):
            leak, income, flows = self.equation(action)
            return worth(income, flows) - leak * own

        actions = list(range(len(self.instants)))
        if self.may_wait:
            worths = ([worth(*move) for move in moves] for _, moves in self.timed)
            actions.append(tuple(each.index(max(each)) for each in worths))
        best = max(actions, key=excess) if len(actions) > 1 else actions[0]
        return best if held is None or (best != held and excess(best) > BETTER) else held


def _solve(equations):
    """Gaussian elimination of one state at a time, those furthest from 0 first."""
    rows = {s: [leak, income, dict(flows)] for s, (leak, income, flows) in equations.items()}
    sources = {state: set() for state in rows}
    for state, (_, _, flows) in rows.items():
        for target in flows:
            sources[target].add(state)
    order = sorted(rows, key=lambda state: -sum(map(abs, state)))
    for state in order:
        leak, income, flows = rows[state]
        total = leak + sum(flows.values())
        leak, income = leak / total, income / total
        flows = {target: flow / total for target, flow in flows.items()}
        rows[state] = leak, income, flows
        for target in flows:
            sources[target].discard(state)
        for source in sources[state]:
            row = rows[source]
            weight = row[2].pop(state)
            row[0] += weight * leak
            row[1] += weight * income
            for target, flow in flows.items():
                if target != source:
                    row[2][target] = row[2].get(target, 0) + weight * flow
                    sources[target].add(source)
    value = {}
    for state in reversed(order):
        _, income, flows = rows[state]
        value[state] = income + sum(flow * value[target] for target, flow in flows.items())
    return value
