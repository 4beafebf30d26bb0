"""A DataFrame as a policy, as a reader would edit, store and load it."""

import io

import pandas as pd
import pytest

import subst
from subst import Axis, Event, Option
from tests.samples import BASE

BEST = subst.optimal(BASE)


def stored(table):
    return pd.read_csv(io.StringIO(table.to_csv(index=False)))


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t,
        stored,
        lambda t: t.sample(frac=1, random_state=0),
        lambda t: t.set_index(["x1", "x2"]),
        lambda t: t.convert_dtypes(),
        lambda t: t.astype({"x1": float, "production": "category"}).assign(note="mine"),
    ],
)
def test_the_table_earns_the_optimum(change):
    result = subst.evaluate(BASE, change(BEST.table()))
    assert result.profit_rate == pytest.approx(BEST.profit_rate, rel=1e-12)


@pytest.mark.parametrize(
    "features", [{"setup_cost": 500, "phases": 2}, {"backlog_limit": 2, "waiting_costs": (9, 20)}]
)
def test_so_does_that_of_a_variant(features):
    best = subst.optimal(model := subst.Variant(BASE, **features))
    assert subst.evaluate(model, stored(best.table())).profit_rate == pytest.approx(
        best.profit_rate
    )


def test_an_edit_is_priced_simulated_and_drawn():
    table = BEST.table()[["x1", "x2", "production"]]
    table["production"] = ["produce" if total < 6 else "idle" for total in table.x1 + table.x2]
    rule = subst.ThresholdRule(Q=6)
    assert subst.evaluate(BASE, table).profit_rate == subst.evaluate(BASE, rule).profit_rate
    assert subst.simulate(BASE, table, events=9000) == subst.simulate(BASE, rule, events=9000)
    assert subst.decide(BASE, table, 3, 3)["production"] == "idle"
    ours, theirs = (subst.plot(BASE, p, window=(8, 8)).axes[0].images[0] for p in (table, rule))
    assert (ours.get_array() == theirs.get_array()).all()


class Awkward(subst.Plant):
    """Arrivals cannot be declined, and every name is one that a table might mistake."""

    axes = (Axis("bias"),)

    def running_costs(self, x):
        return {"holding": x}

    def events(self, x):
        speeds = [Option(str(n), {(-1,): n / 2, (0,): 1 - n / 2}, -(n**2)) for n in (1, 2)]
        return [Event("arrival", 2, [Option("join", {(1,): 1}, 9)]), Event("cap", 1.5, speeds)]


def test_a_warehouse_goes_with_the_table_and_names_survive_a_file():
    best = subst.optimal(Awkward(), cap=5)
    loaded = stored(best.table())
    loaded.attrs["warehouse"] = 5
    for table in best.table().copy(), loaded:
        assert subst.evaluate(Awkward(), table).profit_rate == pytest.approx(best.profit_rate)


def test_missing_rows_are_warned_of():
    for tool in subst.evaluate, subst.simulate:
        with pytest.warns(UserWarning, match=r"has no row, such as \(2, 3\)"):
            tool(BASE, BEST.table().query("x1 != 2 or x2 != 3"))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda t: t.head(0), "at least one row"),
        (lambda t: t.drop(columns="x2"), r"no column for the axes \['x2'\]"),
        (lambda t: t[["x1", "x2"]], "no column for the events"),
        (lambda t: t.rename(columns={"production": "Production"}), r"\['Production'\] are not"),
        (lambda t: t.replace("idle", "rest"), r"'production' 'rest' in the state \(.*'idle'"),
        (lambda t: t.assign(production=True), "gives 'production' True"),
        (lambda t: pd.concat([t, t.tail(1)]), "more than once"),
        (lambda t: t.assign(x1=t.x1 - 1), r"\(-1, 0\), which the plant lacks"),
        (lambda t: t.assign(x1=t.x1 / 2), "x1 = 0.5: must be a whole number"),
    ],
)
def test_a_refusal(change, words):
    with pytest.raises(subst.ParameterError, match=words):
        subst.evaluate(BASE, change(BEST.table()))
