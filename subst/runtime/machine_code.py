"""Keep compiled code on disk, wherever it can be written, and never trust a damaged copy.

numba has no public way to do this, and may change its private ones. A cache is only ever a help, so
whatever goes wrong here, the code is compiled instead.
"""

import hashlib
import os
import pickle
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import llvmlite
import numba

from subst.runtime import progress

CONFIG: Any = getattr(numba, "config", None)
LONGEST_NAME = 56  # of a file in the cache; Windows limits a whole path to 260 characters
# Those of numba's settings that change the code, without changing the processor that it is for.
SETTINGS = ("OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "BOUNDSCHECK", "DEBUGINFO", "DEBUG_NRT")


def keep(dispatcher: Any) -> None:
    """Give a numba function a cache."""
    with suppress(Exception):
        dispatcher._cache = _Cache(dispatcher.py_func, dispatcher._cache)


class _Cache:
    """A file for each signature of a function, with a checksum: damaged code may load and crash.

    numba's own cache needs the source on disk, makes paths too long for Windows, and can hang there
    in a protected folder.
    """

    def __init__(self, function: Any, idle: Any) -> None:
        self.function, self.idle, self.folder = function, idle, cache_folder()
        module = sys.modules[function.__module__]
        self.name = f"{module.__name__.rpartition('.')[2]}.{function.__name__.strip('<>')}"
        self.stamp = zlib.crc32(vars(module)["__loader__"].get_data(module.__file__))

    def __getattr__(self, name: str) -> Any:
        return getattr(self.idle, name)  # numba's cache that keeps nothing answers the rest

    def _file(self, signature: Any) -> str:
        line = self.function.__code__.co_firstlineno
        return f"{self.name}.{_digest(self.stamp, line, signature)}.nbc"

    def load_overload(self, signature: Any, context: Any, *_: Any, **__: Any) -> Any:
        with suppress(Exception):
            from numba.core.compiler import CompileResult

            stored = (self.folder / self._file(signature)).read_bytes() if self.folder else b""
            if stored[:4] == zlib.crc32(stored[4:]).to_bytes(4):
                context.refresh()
                return CompileResult._rebuild(context, *pickle.loads(stored[4:]))
        kept = "later runs will be quick" if self.folder else "set NUMBA_CACHE_DIR to keep it"
        progress.notice_once(f"compiling the solver, which can take half a minute; {kept}")
        return None

    def save_overload(self, signature: Any, compiled: Any, *_: Any, **__: Any) -> None:
        with suppress(Exception):
            from numba.core.serialize import dumps

            # A dynamic global is an address, which would mean nothing in another process.
            if self.folder and not compiled.library.has_dynamic_globals:
                code = dumps(compiled._reduce())
                with _draft(self.folder) as draft:
                    draft.write_bytes(zlib.crc32(code).to_bytes(4) + code)
                    draft.replace(self.folder / self._file(signature))


def is_compiled() -> bool:
    """Whether an earlier run has left machine code, so that the first solve will be quick."""
    folder = cache_folder()
    return folder is not None and any(folder.glob("iteration.*.nbc"))


@cache
def cache_folder() -> Path | None:
    """The first writable place for machine code, or None to compile in every process."""
    with suppress(Exception):
        version = f"subst-{_version()}"
        for place in _places():
            with suppress(OSError), _draft(place / version):
                return place / version
    return None


def _version() -> str:
    """A name for all that machine code depends on, so that none is mistaken for ours."""
    source = sorted(map(zlib.crc32, _compiled_sources()))
    context: Any = numba.njit(lambda: 0).targetctx
    processor = context.codegen().magic_tuple()  # heeds NUMBA_CPU_NAME and its relatives
    settings = [os.environ.get(f"NUMBA_{name}") for name in SETTINGS]
    tools = sys.version_info[:2], getattr(sys, "abiflags", ""), numba.__version__
    return _digest(source, processor, settings, tools, llvmlite.__version__)


def _compiled_sources() -> Iterator[bytes]:
    """The files that kernels are made from. A kernel holds the code of all those that it calls."""
    for folder in "runtime", "sparse", "core":
        for file in (files("subst") / folder).iterdir():
            source = file.read_bytes() if file.name.endswith((".py", ".pyc")) else b""
            if source and (folder != "core" or b"subst.runtime.jit" in source):
                yield source


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


@contextmanager
def _draft(folder: Path) -> Iterator[Path]:
    """A new file, after one try. On Windows, `tempfile` tries for ever in a protected folder."""
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / os.urandom(LONGEST_NAME // 2).hex()
    draft.touch(exist_ok=False)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def _places() -> Iterator[Path]:
    if chosen := getattr(CONFIG, "CACHE_DIR", os.environ.get("NUMBA_CACHE_DIR")):
        yield Path(chosen)
    yield Path(__file__).parent / "__pycache__"
    with suppress(RuntimeError):  # there may be no home at all
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    with suppress(OSError, AttributeError):  # Windows has no getuid
        private = Path(tempfile.gettempdir(), f"subst-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        # Cached code gets executed, so nobody else may be able to write here.
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private
