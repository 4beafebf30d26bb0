"""The contracts that the core takes on trust, against SciPy and dense linear algebra."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from subst.runtime import Index
from subst.sparse.graph import Graph, communicating_classes
from subst.sparse.solver import Hint, Method, prepare_class, solve_closed, solve_transient

NONE = np.zeros(0)
ELIMINATE, ITERATE = Method(np.inf, 0.0), Method(0.0, 0.0)


def random_rates(seed, n, density):
    random = np.random.default_rng(seed)
    return random.uniform(0.5, 2, (n, n)) * (random.random((n, n)) < density) * (1 - np.eye(n))


def graph_of(rates):
    sparse = csr_array(rates)
    return Graph(sparse.indptr.astype(Index), sparse.indices.astype(Index), sparse.data)


@pytest.mark.parametrize("seed", range(10))
def test_the_classes_are_scipys_and_each_follows_those_that_it_leads_to(seed):
    rates = random_rates(seed, 40, 0.04)
    classes = communicating_classes(graph_of(rates), 3, True)
    _, theirs = connected_components(rates, connection="strong")
    assert ((classes.label[:, None] == classes.label) == (theirs[:, None] == theirs)).all()
    source, target = classes.label[np.array(rates.nonzero())]
    assert (source >= target).all()
    assert set(np.flatnonzero(classes.reachable)) == set(breadth_first_order(rates, 3)[0])
    assert (classes.nodes[classes.cuts[classes.label] + classes.place] == np.arange(40)).all()


def prepared(rates, leak, method):
    graph = graph_of(rates)
    classes = communicating_classes(graph, 0, True)
    return prepare_class(graph, classes, classes.nodes, leak, Hint(NONE, NONE), method)


def ring(seed, n):
    return random_rates(seed, n, 0.05) + np.roll(np.eye(n), 1, axis=1)  # it joins them all


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("method", [ELIMINATE, ITERATE])
def test_the_equations_of_one_class(seed, closed, method):
    n = 35
    rates, leak = ring(seed, n), np.zeros(n) if closed else np.eye(n)[seed]
    A, system = np.diag(rates.sum(axis=1) + leak) - rates, prepared(rates, leak, method)
    assert system.finished and (len(system.factors.rows) > 0) == (method is ELIMINATE)
    b = A @ np.random.default_rng(seed).normal(size=n)
    x = b.copy()
    if closed:
        assert solve_closed(system, x, np.ones(n), NONE, 1.0) == pytest.approx(0, abs=1e-12)
        share = system.stationary / system.stationary.max()
        assert share @ A == pytest.approx(0, abs=1e-12) and x[system.anchor] == 0
    else:
        assert solve_transient(system, x, NONE, 1.0)
    assert A @ x == pytest.approx(b, abs=1e-11)


@pytest.mark.parametrize("tolerance", [0.0, 1e-6])
def test_iteration_declines_a_class_that_is_nearly_two(tolerance):
    """Any mixture of the two halves balances to within rounding, and only one is right."""
    rates = block_diag(ring(0, 20), ring(1, 20))
    rates[0, 20], rates[20, 0] = 1e-16, 3e-16
    assert not prepared(rates, np.zeros(40), Method(0.0, tolerance)).finished
    assert prepared(rates, np.zeros(40), ELIMINATE).finished


def test_iteration_declines_a_class_that_is_very_slow_to_leave():
    assert not prepared(ring(0, 20), 1e-10 * np.eye(20)[3], ITERATE).finished
    assert prepared(ring(0, 20), 1e-3 * np.eye(20)[3], ITERATE).finished


def test_iteration_declines_equations_whose_gain_is_far_out():
    system = prepared(ring(0, 20), np.zeros(20), ITERATE)
    assert np.isnan(solve_closed(system, np.ones(20), np.ones(20), NONE, 1.0))
