"""Keep compiled code on disk, wherever it can be written, and never trust a damaged copy."""

import hashlib
import os
import pickle
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite.binding import get_host_cpu_name
from numba.core import caching, serialize

CONFIG: Any = numba.config  # its settings appear only at run time
ENGINE = Path(__file__).parent
LONGEST_NAME = 56  # of a file as numba writes it; Windows limits a whole path to 260 characters


def keep(compiled: Any) -> None:
    """Give a numba function a cache, if there is anywhere to put one."""
    if cache_folder():
        compiled._cache = _Cache(compiled.py_func)


class _Locator(caching._CacheLocator):
    """Puts files straight into `cache_folder`. A folder of numba's would be too long on Windows."""

    def __init__(self, function: Any, file: str) -> None:
        self._py_file, self._line = file, function.__code__.co_firstlineno

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Locator":
        return cls(function, file)

    def get_disambiguator(self) -> str:
        return str(self._line)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> int:
        return zlib.crc32(Path(self._py_file).read_bytes())  # the same in every copy of a release


class _Checksummed(caching.CompileResultCacheImpl):
    """Machine code with a checksum, since damaged code may load and then crash."""

    _locator_classes = [_Locator]

    def reduce(self, compiled: Any) -> tuple[int, bytes]:
        code = serialize.dumps(super().reduce(compiled))
        return zlib.crc32(code), code

    def rebuild(self, context: Any, stored: tuple[int, bytes]) -> Any:
        checksum, code = stored
        if checksum != zlib.crc32(code):
            raise ValueError("the machine code is damaged")
        return super().rebuild(context, pickle.loads(code))


class _Cache(caching.FunctionCache):
    """A cache that is only ever a help: what cannot be read is compiled and stored again."""

    _impl_class = _Checksummed

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # a full disk, or damage that could not be cleared
            super().save_overload(signature, compiled)


def is_compiled() -> bool:
    """Whether an earlier run has left machine code, so that the first solve will be quick."""
    folder = cache_folder()
    return folder is not None and any(folder.glob("iteration.*.nbc"))


@cache
def cache_folder() -> Path | None:
    """The first writable place for machine code, or None to compile in every process."""
    # numba misses an edit to a kernel that another file calls, so key the folder on them all.
    source = b"".join(path.read_bytes() for path in sorted(ENGINE.glob("*.py")))
    # Nor is code for another Python, numba or processor any sign that this one `is_compiled`.
    source += f"{sys.version_info[:2]} {numba.__version__} {get_host_cpu_name()}".encode()
    version = f"subst-{hashlib.sha256(source).hexdigest()[:12]}"
    for place in _places():
        with suppress(OSError):
            (place / version).mkdir(parents=True, exist_ok=True)
            tempfile.NamedTemporaryFile(dir=place / version, prefix="x" * LONGEST_NAME).close()
            return place / version
    return None


def _places() -> Iterator[Path]:
    if CONFIG.CACHE_DIR:
        yield Path(CONFIG.CACHE_DIR)
    yield ENGINE / "__pycache__"
    with suppress(RuntimeError):  # there may be no home at all
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    with suppress(OSError, AttributeError):  # Windows has no getuid
        private = Path(tempfile.gettempdir(), f"subst-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        # Cached code gets executed, so nobody else may be able to write here.
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private
