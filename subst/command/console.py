"""What the command says beside its results."""

import sys
from contextlib import suppress


def tell(message: str) -> None:
    """Write to standard error, which keeps standard output for results."""
    if sys.stderr:
        with suppress(OSError):
            print(f"subst: {message}", file=sys.stderr, flush=True)
