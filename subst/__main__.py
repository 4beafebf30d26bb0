"""``python -m subst`` is the ``subst`` command."""

from subst.command.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
