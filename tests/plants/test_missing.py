"""A missing optional value means the default, as it does in a file."""

from dataclasses import asdict, dataclass, fields, replace
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import subst
from tests.plants.programs import random_grades
from tests.samples import BASE
from tests.terminal import ROOT, run

MISSING = [None, float("nan"), np.float32("nan"), pd.NA, pd.NaT, Decimal("NaN"), "", "NA", "#N/A"]
REQUIRED = {"h": 5, "mu": 0.5, "p": 0.4, "lambda1": 0.2, "lambda2": 0.2, "s1": 500, "s2": 1000}


@pytest.mark.parametrize("missing", MISSING, ids=repr)
@pytest.mark.parametrize(
    ("kind", "given"),
    [
        (subst.Model, REQUIRED),
        (subst.TwoWayModel, REQUIRED),
        (subst.BatchModel, REQUIRED | {"batch_size": 2}),
        (subst.Variant, {"plant": BASE, "phases": 2}),
        (subst.ThresholdRule, {"Q": 8}),
        (subst.VariantRule, {"Q": 8}),
    ],
)
def test_every_optional_parameter_takes_its_default(kind, given, missing):
    empty = {field.name: missing for field in fields(kind)}
    assert kind(**empty | given) == kind(**given)


def test_so_do_those_of_several_grades():
    plant = replace(random_grades(3, seed=0), lost_sales=np.nan, interior=pd.NA)
    assert (plant.lost_sales, plant.interior) == (1.2, True)


@pytest.mark.parametrize("missing", MISSING, ids=repr)
@pytest.mark.parametrize("name", REQUIRED)
def test_a_required_parameter_has_no_default(name, missing):
    with pytest.raises(subst.ParameterError, match=f"^{name} = "):
        subst.Model(**REQUIRED | {name: missing})


def test_a_subclass_keeps_its_own_default():
    @dataclass(frozen=True, kw_only=True)
    class Lenient(subst.Model):
        alpha: float = 0.0

    assert Lenient(**REQUIRED, alpha=np.nan).alpha == 0


def test_decimals_are_numbers():
    exact = {name: Decimal(str(value)) for name, value in REQUIRED.items()}
    assert asdict(subst.Model(**exact)) == asdict(subst.Model(**REQUIRED))
    assert subst.ThresholdRule(Q=Decimal(8), T2=Decimal("3.0")) == subst.ThresholdRule(Q=8, T2=3)
    with pytest.raises(subst.ParameterError, match="must be finite"):
        subst.Model(**exact | {"h": Decimal("sNaN")})


@pytest.mark.parametrize("source", ["frame", "file"])
def test_a_row_of_results_gives_back_its_plant_and_its_rules(tmp_path, source):
    plants = ROOT / "examples/plants.csv"
    run("batch --tuned", plants, "-o", tmp_path / "out.csv")
    results = {
        "frame": lambda: subst.batch(pd.read_csv(plants), tuned=True),
        "file": lambda: pd.read_csv(tmp_path / "out.csv"),
    }[source]()
    assert results["T1"].isna().any() and results["h2"].isna().any()
    for _, row in results.iterrows():
        model = subst.Model(**row.filter([field.name for field in fields(subst.Model)]))
        thesis = row[["Q", "T1", "T2", "slope", "intercept"]]
        tuned = {field.name: row[f"tuned_{field.name}"] for field in fields(subst.ThresholdRule)}
        for name, numbers in (("heuristic", thesis), ("tuned", tuned)):
            earned = subst.evaluate(model, subst.ThresholdRule(**numbers)).profit_rate
            assert earned == pytest.approx(row[f"{name}_profit_rate"], rel=1e-10)
