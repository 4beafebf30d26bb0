"""The contracts that the core takes on trust, against SciPy and dense linear algebra."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from subst.runtime import Index
from subst.sparse.graph import Graph, communicating_classes
from subst.sparse.solver import factorise_class, solve_closed, solve_transient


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


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("closed", [True, False])
def test_the_equations_of_one_class(seed, closed):
    n = 35
    rates = random_rates(seed, n, 0.05) + np.roll(np.eye(n), 1, axis=1)  # a ring joins them all
    leak = np.zeros(n) if closed else np.eye(n)[seed]
    A, graph = np.diag(rates.sum(axis=1) + leak) - rates, graph_of(rates)
    classes = communicating_classes(graph, 0, True)
    system = factorise_class(graph, classes, classes.nodes, leak, closed, np.zeros(0))
    b = A @ np.random.default_rng(seed).normal(size=n)
    x = b.copy()
    if closed:
        solve_closed(system, x, np.ones(n))
        assert system.stationary @ A == pytest.approx(0, abs=1e-10)
        assert (x[system.anchor], system.stationary[system.anchor]) == (0, pytest.approx(1))
    else:
        solve_transient(system, x)
    assert system.finished and A @ x == pytest.approx(b)
