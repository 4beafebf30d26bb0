"""Plants for the tests: the thesis's base case, and random ones."""

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from subst import Model, ThresholdRule

BASE = Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)

quick = settings(
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


def hundredths(low, high):
    """Round numbers, which make the ties and zero drifts that arbitrary floats never do."""
    return st.integers(round(100 * low), round(100 * high)).map(lambda n: n / 100)


@st.composite
def plants(draw):
    s1 = draw(st.integers(1, 12)) * 50
    return Model(
        h=draw(st.integers(2, 30)),
        h2=draw(st.none() | st.integers(2, 60)),
        mu=draw(hundredths(0.1, 1.2)),
        p=draw(hundredths(0, 1)),
        lambda1=draw(hundredths(0.05, 0.6)),
        lambda2=draw(hundredths(0.05, 0.6)),
        s1=s1,
        s2=s1 + draw(st.integers(0, 16)) * 50,
        scheme=draw(st.sampled_from(["costs", "plain"])),
        lost_sales=draw(hundredths(0, 2)),
        alpha=draw(hundredths(0, 0.5)),
    )


@st.composite
def rules(draw):
    line = draw(st.none() | st.tuples(hundredths(0, 3), hundredths(0, 8))) or (None, None)
    return ThresholdRule(
        Q=draw(st.integers(0, 25)),
        Q2=draw(st.none() | st.integers(1, 25)),
        T1=draw(st.none() | st.integers(1, 8)),
        T2=draw(st.none() | st.integers(1, 8)),
        slope=line[0],
        intercept=line[1],
    )
