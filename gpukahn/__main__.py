"""`python -m gpukahn` is the `gpukahn` command."""

from gpukahn.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
