"""The plants of the benchmark: the thesis's examples, and larger relatives with cheaper stock."""

from dataclasses import replace

from subst import Model
from subst.thesis.printed import examples

EXAMPLE = examples()
BASE = EXAMPLE[1]

PLANTS = {
    "Example 1": BASE,
    "Example 1, plain": replace(BASE, scheme="plain"),
    "Example 2": EXAMPLE[2],
    "Example 4": EXAMPLE[4],
    "Example 5": EXAMPLE[5],
    "Example 9": EXAMPLE[9],
    "Example 20": EXAMPLE[20],
    "Example 21": EXAMPLE[21],
    "Fast line": replace(BASE, h=1, mu=1),
    "Fast line, cheap stock": replace(BASE, h=0.005, mu=0.8, p=0.5),
    "Slow line, cheap stock": replace(BASE, h=0.2, mu=0.36),
    "Example 9, cheap stock": replace(EXAMPLE[9], h=0.05),
    "Example 7, very cheap stock": replace(EXAMPLE[7], h=0.0025),
}

# Hard to tune: stock runs into the hundreds, and the rule has all seven numbers.
DEEP = Model(
    h=2.54, h2=3.43, mu=0.84, p=0.62, lambda1=0.86, lambda2=0.14,
    s1=953, s2=1000, lost_sales=2, alpha=0.21,
)  # fmt: skip

TINY = {"Example 1, dear stock": replace(BASE, h=40)}
