"""What the command says beside its results."""

import sys
from contextlib import suppress

from subst.engine import jit


def tell(message: str) -> None:
    """Write to standard error, which keeps standard output for results."""
    if sys.stderr:
        with suppress(OSError):
            print(f"subst: {message}", file=sys.stderr, flush=True)


def announce() -> None:
    """Explain a slow start before it happens."""
    if not jit.is_compiled():
        writable = jit.cache_folder()
        kept = "later runs will be quick" if writable else "set NUMBA_CACHE_DIR to keep it"
        tell(f"first run: compiling the solver, which can take a minute; {kept}")
