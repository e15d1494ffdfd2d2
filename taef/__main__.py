"""`python -m taef` is the `taef` command."""

from taef.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
