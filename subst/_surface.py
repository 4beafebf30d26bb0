"""Public names that load on first use.

Sympy, matplotlib and pandas each take longer to load than a plant takes to solve. So a package
lists such imports under ``if TYPE_CHECKING:``, where editors see them and Python skips them, and
its `__getattr__` runs the one that is asked for.
"""

import ast
import inspect
import sys
from collections.abc import Callable
from importlib import import_module

from subst._moves import submodule


def on_first_use(package: str) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """The `__getattr__` and `__dir__` of a package, for the names in its `__all__`."""
    module = sys.modules[package]

    def find(name: str) -> object:
        if name not in module.__all__:
            return submodule(package, name)
        home, known_as = _imports(inspect.getsource(module))[name]
        setattr(module, name, getattr(import_module(home), known_as))
        return getattr(module, name)

    return find, lambda: sorted(module.__all__)


def _imports(source: str) -> dict[str, tuple[str, str]]:
    """For each name that the source imports: the module that it comes from, and its name there."""
    return {
        alias.asname or alias.name: (str(statement.module), alias.name)
        for statement in ast.walk(ast.parse(source))
        if isinstance(statement, ast.ImportFrom)
        for alias in statement.names
    }
