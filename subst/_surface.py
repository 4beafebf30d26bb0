"""Public names that load on first use.

Sympy, matplotlib and pandas each take longer to load than a plant takes to solve. So a package
lists such imports under ``if TYPE_CHECKING:``, where editors see them and Python skips them, and
its `__getattr__` runs the one that is asked for.
"""

import dis
import sys
from collections.abc import Callable
from importlib import import_module
from types import CodeType

from subst._moves import submodule


def on_first_use(package: str) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """The `__getattr__` and `__dir__` of a package, for the names in its `__all__`."""
    module = sys.modules[package]
    code = sys._getframe(1).f_code  # the package's own, whose source may not be there

    def find(name: str) -> object:
        if name not in module.__all__:
            return submodule(package, name)
        home, known_as = _imports(code)[name]
        setattr(module, name, getattr(import_module(home), known_as))
        return getattr(module, name)

    return find, lambda: sorted(module.__all__)


def _imports(code: CodeType) -> dict[str, tuple[str, str]]:
    """For each name that the code imports: the module that it comes from, and its name there."""
    found, home, known_as = {}, "", ""
    for step in dis.get_instructions(code):
        if step.opname == "IMPORT_NAME":
            home = step.argval
        elif step.opname == "IMPORT_FROM":
            known_as = step.argval
        elif step.opname == "STORE_NAME" and known_as:
            found[step.argval], known_as = (home, known_as), ""
    return found
