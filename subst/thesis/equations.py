"""The fluid equations as Cevahir (2006) prints them, each compared with its derived form.

Each is compared with what follows from the thesis's own earlier steps, so that a departure is
reported where it enters and not again in everything that inherits it.
"""

from functools import cache
from typing import NamedTuple

import sympy as sp

from subst.fluid import thesis_derivation
from subst.fluid.thesis_derivation import derive, root, same, t, t1, t2, u

_SHARED = "-(h1*x1 + h2*x2) + s2*(lambda2 + delta*lambda1) + y1*n1 + y2*n2"
_B1, _BETA = "(2*h1 - h2)/n1", "(2*h2 - h1)/n2"
_THETA = "lambda1*(-2*h2 + h1)/n2 + lambda1*(-2*h1 + h2)/n1"
_Y1, _Y2 = "h1*(t - t1) + (h2 - h1)*t2", "h2*(t - t2) + (h1 - h2)*t1"
_INTERRUPT = "(b1*x1 - beta*x2 - (1 - delta))/theta"
_SHORTHAND = {"n1": "mu1 - lambda1", "n2": "mu2 - lambda2", "s1": "delta*s2"}
_SHORTHAND |= {"b1": _B1, "beta": _BETA, "theta": _THETA}
_SYMPY = {"Integer": sp.Integer, "Abs": sp.Abs}

# Number: the quantity, and the printed expression or equation for it.
PRINTED = {
    "4.8": ("cost", "h1*x1 + h2*x2 - s2*lambda1*((1 - u)*delta + u*(2*delta - 1)) - s2*lambda2"),
    "4.9": ("revenue on", "lambda1*(s1 - (s2 - s1)) - s2*lambda2"),
    "4.10": ("revenue off", "s1*lambda1 - s2*lambda2"),
    "4.11": ("drift 1", "mu1 - lambda1 + lambda1*u"),
    "4.12": ("drift 2", "mu2 - lambda2 - lambda1*u"),
    "4.13": ("hamiltonian", _SHARED + " + u*s2*lambda1*(delta - 1 + y1 - y2)"),
    "4.14": ("switching", "s2*lambda1*(delta - 1 + y1 - y2)"),
    "4.15": ("gap", "-(1 - delta)"),
    "4.16": ("gap at depletion", "-(1 - delta)"),
    "4.17": ("y2 less its constant", "h2*(t - t2)"),
    "4.18": ("rise of y1", "h2*t2"),
    "4.19": ("y1", _Y1),
    "4.20": ("y2", _Y2),
    "4.21": ("stock 1", "x1 + mu1*ti + n1*(t1 - ti)"),
    "4.22": ("stock 2", "x2 + (n2 - lambda1)*ti + n2*(t2 - ti)"),
    "4.23": ("t1", "-(x1 + lambda1*ti)/n1"),
    "4.24": ("t2", "-(x2 - lambda1*ti)/n2"),
    "4.25": ("gap", "-(1 - delta)"),
    "4.26": ("late interrupt", _INTERRUPT),
    "4.27": ("b1", _B1),
    "4.28": ("beta", _BETA),
    "4.29": ("theta", _THETA),
    "4.30": ("line", "b1/beta*x1 - (1 - delta)/beta"),
    "4.31": ("line", "T2 + Abs(b1/beta)*x1 - (1 - delta)/beta"),
    "A.1": ("stock 1", "x1 + mu1*ti + n1*(t1 - ti)"),
    "A.2": ("t1", "0 = x1 + mu1*ti + n1*(t1 - ti)"),
    "A.3": ("t1", "0 = x1 + mu1*ti + n1*t1 - n1*ti"),
    "A.4": ("t1", "n1*t1 = x1 + mu1*ti - n1*ti"),
    "A.5": ("t1", "n1*t1 = x1 + mu1*ti - mu1*ti + lambda1*ti"),
    "A.6": ("t1", "n1*t1 = x1 + lambda1*ti"),
    "A.7": ("t1", "(x1 + lambda1*ti)/n1"),
    "B.1": ("stock 2", "x2 + (n2 - lambda1)*ti + n2*(t2 - ti)"),
    "B.2": ("t2", "0 = x2 + (n2 - lambda1)*ti + n2*(t2 - ti)"),
    "B.3": ("t2", "0 = x2 + ti*(n2 - lambda1 - mu2 + lambda2) + t2*n2"),
    "B.4": ("t2", "-t2*n2 = x2 + ti*(-lambda1)"),
    "B.5": ("t2", "-(x2 - ti*lambda1)/n2"),
    "C.1": ("gap", "-(1 - delta)"),
    "C.2": ("y1", _Y1),
    "C.3": ("y2", _Y2),
    "C.4": ("ti", "h2*(0 - t2) + (h1 - h2)*t1 = h1*(0 - t1) + (h2 - h1)*t2 - (1 - delta)"),
    "C.5": ("ti", "-h2*t2 + h1*t1 - h2*t1 = -h1*t1 + h2*t2 - h1*t2 - (1 - delta)"),
    "C.6": ("ti", "t2*(-h2 - h2 + h1) = t1*(-h1 - h1 + h2) - (1 - delta)"),
    "C.7": ("ti", "t2*(-2*h2 + h1) = t1*(-2*h1 + h2) - (1 - delta)"),
    "C.8": (
        "ti",
        "(-x2 + lambda1*ti)/n2*(-2*h2 + h1) = (-x1 - lambda1*ti)/n1*(-2*h1 + h2) - (1 - delta)",
    ),
    "C.9": ("ti", f"ti*({_THETA}) = x1*{_B1} - x2*{_BETA} - (1 - delta)"),
    "C.10": ("b1", _B1),
    "C.11": ("beta", _BETA),
    "C.12": ("theta", _THETA),
    "C.13": ("ti", _INTERRUPT),
    "C.14": ("line", "b1/beta*x1 - (1 - delta)"),
    "D.1": ("cost", "h1*x1 + h2*x2 - s2*lambda1*delta - s2*lambda2"),
    "D.2": ("hamiltonian", _SHARED + " + u*s2*lambda1*(y1 - y2)"),
    "D.3": ("switching", "s2*lambda1*(y1 - y2)"),
    "D.4": ("gap", "0"),
    "D.5": ("gap at depletion", "0"),
    "D.6": ("gap", "0"),
    "D.7": ("late interrupt", "(b1*x1 - beta*x2)/theta"),
    "D.8": ("b1", _B1),
    "D.9": ("beta", _BETA),
    "D.10": ("theta", _THETA),
    "D.11": ("line", "b1/beta*x1"),
    "D.12": ("line", "T2 + Abs(b1/beta)*x1"),
}

# Sympy decides whether an equation differs; these only put the difference into words.
_REMARKS = {
    "4.9 4.10": ("slip", r"The revenue $s_2\lambda_2$ has the wrong sign. Nothing later uses it."),
    "4.13 4.14": (
        "units",
        "$s_2$ multiplies the costates, so the offset of (4.31) changes with the currency.",
    ),
    "D.2 D.3": ("units", "$s_2$ multiplies the costates, which here leaves the line unchanged."),
    "4.16 D.5": (
        "does not follow",
        "The costates (4.19) and (4.20) meet this and the condition at time 0 only if $h_1 = h_2$.",
    ),
    "4.18": (
        "does not follow",
        "A definite integral is given a constant, which puts $2h_1 - h_2$ and $2h_2 - h_1$ in the"
        " line. It vanishes if $h_1 = h_2$.",
    ),
    "4.26 D.7": (
        "does not follow",
        "It solves the condition at time 0, not that at the interrupt. Both give the same line.",
    ),
    "4.31 D.12": (
        "assumed",
        "$T_2$ and the absolute value are added to the derived line. The latter hides slopes that"
        " come from a stock that never runs out.",
    ),
    "A.4 A.5 A.6 A.7": ("slip", "A minus sign is lost. (4.23) has it."),
    "C.14": ("slip", r"The offset is not divided by $\beta$. In (4.30) it is."),
}


class Finding(NamedTuple):
    """How one printed equation compares with the derivation."""

    equation: str
    verdict: str  # "agrees", "slip", "units", "does not follow", "assumed" or "unexplained"
    difference: sp.Expr  # printed less derived
    note: str


@cache
def printed(equation: str) -> sp.Expr:
    """What a printed equation says its quantity is.

    >>> from subst.thesis import printed_equation
    >>> printed_equation("A.6")
    (lambda_1*t^i_1 + x_1)/(-lambda_1 + mu_1)
    """
    quantity, text = PRINTED[equation]
    left, *right = (_read(side) for side in text.split(" = "))
    if not right:
        return left.replace(sp.Abs, lambda inside: sp.Abs(sp.factor(inside)))
    zero = left - right[0]
    if quantity == "ti":
        zero = zero.subs({t1: printed("4.23"), t2: printed("4.24")})
    return root(zero, getattr(thesis_derivation, quantity))


@cache
def _read(text: str) -> sp.Expr:
    names = {name: _read(meaning) for name, meaning in _SHORTHAND.items() if name in text}
    return sp.parse_expr(text, names, global_dict=vars(thesis_derivation) | _SYMPY)


@cache
def _derived(scheme: str) -> dict[str, sp.Expr]:
    steps = derive(scheme)
    y1, y2 = steps.costates
    return {
        "cost": steps.cost,
        "revenue on": steps.revenue.subs(u, 1),
        "revenue off": steps.revenue.subs(u, 0),
        "drift 1": steps.drift[0],
        "drift 2": steps.drift[1],
        "hamiltonian": steps.hamiltonian,
        "switching": steps.switching,
        "gap": steps.gap,
        "gap at depletion": steps.gap + (y2 - y1).subs(t, t2) - (y2 - y1).subs(t, 0),
        "y2 less its constant": y2 - y2.subs(t, t2),
        "rise of y1": y1.subs(t, t2) - y1.subs(t, 0),
        "y1": y1,
        "y2": y2,
        "stock 1": steps.stock[0].subs(t, t1),
        "stock 2": steps.stock[1].subs(t, t2),
        "t1": steps.depletion[0],
        "t2": steps.depletion[1],
        "ti": steps.interrupt,
        "late interrupt": steps.late_interrupt,
        **dict(zip(("b1", "beta", "theta"), steps.coefficients, strict=True)),
        "line": steps.line,
    }


def compare(equation: str) -> Finding:
    """Compare one printed equation with the derivation, symbolically.

    >>> finding = compare("4.9")
    >>> finding.verdict, finding.difference.expand()
    ('slip', -2*lambda_2*s_2)
    """
    ours = _derived("plain" if equation.startswith("D") else "costs")[PRINTED[equation][0]]
    if same(printed(equation), ours):
        return Finding(equation, "agrees", sp.S.Zero, "")
    remarks = (remark for numbers, remark in _REMARKS.items() if equation in numbers.split())
    verdict, note = next(remarks, ("unexplained", ""))
    return Finding(equation, verdict, printed(equation) - ours, note)


@cache
def findings(part: str = "") -> tuple[Finding, ...]:
    """Every comparison in the thesis's order, or those of one part: "4", "A", "B", "C" or "D"."""
    return tuple(compare(equation) for equation in PRINTED if equation.startswith(part))


def errata(part: str = "") -> list[tuple[str, str, str]]:
    """The equations that differ, as (numbers, verdict, note), with one row for each cause."""
    causes: dict[tuple[str, str], list[str]] = {}
    for finding in findings(part):
        if finding.verdict != "agrees":
            causes.setdefault((finding.verdict, finding.note), []).append(f"({finding.equation})")
    return [(", ".join(numbers), *cause) for cause, numbers in causes.items()]
