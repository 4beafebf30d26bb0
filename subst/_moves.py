"""Where modules of earlier releases now live. Readers' notebooks and pickles name the old paths."""

import sys
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

MOVES = {
    "subst.checks.derivation": "subst.fluid.thesis_derivation",
    "subst.checks.fluid": "subst.fluid.complete_derivation",
    "subst.checks.fluid_programme": "subst.fluid.programme",
    "subst.checks.simulation": "subst.policies.simulation",
    "subst.policies.fluid": "subst.fluid.complete_line",
    "subst.policies.grades_rule": "subst.rules.grades_rule",
    "subst.policies.heuristic": "subst.rules.heuristic",
    "subst.policies.line": "subst.fluid.thesis_line",
    "subst.policies.rules": "subst.rules.threshold",
    "subst.policies.search": "subst.rules.search",
    "subst.policies.tuning": "subst.rules.tuning",
    "subst.presentation.batches": "subst.scenarios.solving",
    "subst.presentation.cli": "subst.command.cli",
    "subst.presentation.commands": "subst.command.subcommands",
    "subst.presentation.comparison": "subst.rules.comparison",
    "subst.presentation.diagrams": "subst.thesis.diagrams",
    "subst.presentation.display": "subst.figures.display",
    "subst.presentation.flags": "subst.command.flags",
    "subst.presentation.plots": "subst.figures.plots",
    "subst.presentation.reading": "subst.scenarios.reading",
    "subst.presentation.scenarios": "subst.scenarios.rows",
    "subst.presentation.spelling": "subst.scenarios.spelling",
    "subst.presentation.spreadsheet": "subst.command.spreadsheet",
    "subst.presentation.style": "subst.figures.style",
    "subst.presentation.thesis_figures": "subst.thesis.charts",
    "subst.presentation.thesis_tables": "subst.thesis.tabulation",
    "subst.presentation.workbook": "subst.scenarios.workbook",
    "subst.presentation.writing": "subst.scenarios.writing",
}
GONE = ("subst.checks", "subst.presentation")  # packages that now hold only old paths


def submodule(package: str, name: str) -> ModuleType:
    """The module that a program reaches as an attribute of a package, by an old name or a new."""
    if name.isidentifier() and not name.startswith("_") and find_spec(f"{package}.{name}"):
        return import_module(f"{package}.{name}")
    raise AttributeError(f"module {package!r} has no attribute {name!r}")


class _OldPaths:
    """Answers the import of an old path with the very module that is at the new one."""

    def find_spec(self, path: str, *_: object) -> ModuleSpec | None:
        if path in MOVES or path in GONE:
            return ModuleSpec(path, self, is_package=path in GONE)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's own empty module will do."""

    def exec_module(self, module: ModuleType) -> None:
        path = module.__name__
        if path in MOVES:
            sys.modules[path] = new = import_module(MOVES[path])
            # Another thread may have been handed the empty one meanwhile.
            vars(module)["__getattr__"] = partial(getattr, new)
        else:
            vars(module)["__getattr__"] = partial(submodule, path)


# First in line, or a folder that an upgrade left behind would pass for a package.
sys.meta_path.insert(0, _OldPaths())
