"""All that is peculiar to the thesis: its tables, experiments, figures and equations.

- What it says: the `printed` tables, and the `equations`.
- What we compute: under its `conventions`, the `experiments` and their `results`.
- The two compared: the `ledger`, and the `diagnostics` that explain its differences.
- For the book: `tabulation`, `charts` and `diagrams`.
"""

from typing import TYPE_CHECKING

from subst._surface import on_first_use

# Three functions take a longer name here, because a module already has their own.
if TYPE_CHECKING:
    from subst.thesis.charts import gains_figure, regions_figure, study_figure
    from subst.thesis.conventions import EXACT, TOLERANCES, per_event, pooled_threshold
    from subst.thesis.diagnostics import (
        SMALL_CAP,
        Qs_at_printed,
        at_printed,
        never_idle_T2,
        on_single_precision_grid,
        oversupplied,
        profits_at_printed,
    )
    from subst.thesis.diagnostics import evidence as convention_trials
    from subst.thesis.diagrams import flow_chart, material_flow, production_regions
    from subst.thesis.equations import errata, findings
    from subst.thesis.equations import printed as printed_equation
    from subst.thesis.experiments import run, with_best_interior
    from subst.thesis.ledger import STATUSES
    from subst.thesis.ledger import ledger as ledger_cells
    from subst.thesis.printed import examples, plants
    from subst.thesis.results import line_effects, split
    from subst.thesis.tabulation import heading, show
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "EXACT",
    "SMALL_CAP",
    "STATUSES",
    "TOLERANCES",
    "Qs_at_printed",
    "at_printed",
    "convention_trials",
    "errata",
    "examples",
    "findings",
    "flow_chart",
    "gains_figure",
    "heading",
    "ledger_cells",
    "line_effects",
    "material_flow",
    "never_idle_T2",
    "on_single_precision_grid",
    "oversupplied",
    "per_event",
    "plants",
    "pooled_threshold",
    "printed_equation",
    "production_regions",
    "profits_at_printed",
    "regions_figure",
    "run",
    "show",
    "split",
    "study_figure",
    "with_best_interior",
]
