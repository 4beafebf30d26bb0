"""Work for another process, which takes the user's code along as it is now.

Plain pickling sends only the name of a class. A worker then uses the definition that it had when
it started, or finds none.
"""

import pickle
import re
import sys
from functools import cache, cached_property, partial
from io import BytesIO
from threading import Lock
from types import ModuleType
from typing import Any

import cloudpickle

LIBRARIES = {"subst", "cloudpickle", *sys.stdlib_module_names}
INSTALLED = re.compile("(site|dist)-packages")
_registry = Lock()  # cloudpickle has one list of modules to send whole, for all threads


class Job(partial):
    """A call. Where it cannot be made in another process, it returns the reason as text."""

    def __reduce__(self) -> tuple:
        try:
            return partial, (_run, _pickled(partial(self.func, *self.args)))
        except Exception as error:  # the user's code may hold anything, such as an open file
            return partial, (str, repr(error))  # a call that only returns the reason


def _run(pickled: bytes) -> Any:
    try:
        return pickle.loads(pickled)()
    except MemoryError:
        raise
    except Exception as error:  # its class may be the user's, which cannot be sent back
        return repr(error)


def _pickled(call: partial) -> bytes:
    file = BytesIO()
    with _registry:
        before = cloudpickle.list_registry_pickle_by_value()
        try:
            _Pickler(file).dump(call)
        finally:
            for name in cloudpickle.list_registry_pickle_by_value() - before:
                cloudpickle.unregister_pickle_by_value(sys.modules[name])
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):
    """cloudpickle sends what a notebook defines. This adds the user's own files, and caches."""

    def reducer_override(self, part: Any) -> Any:
        home = part.__name__ if isinstance(part, ModuleType) else getattr(part, "__module__", "")
        if (module := sys.modules.get(home)) and _is_users(module):
            cloudpickle.register_pickle_by_value(module)
            if hasattr(type(part), "cache_info"):
                return cache, (part.__wrapped__,)
        if type(part) is cached_property:  # it holds a lock in Python 3.11
            return cached_property, (part.func,), {"attrname": part.attrname}
        return super().reducer_override(part)


def _is_users(module: ModuleType) -> bool:
    path = getattr(module, "__file__", None) or ""
    installed = module.__name__.partition(".")[0] in LIBRARIES or bool(INSTALLED.search(path))
    return module.__name__ == "__main__" or (path.endswith(".py") and not installed)
