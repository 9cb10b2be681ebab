"""A regular package, or the `tests` package that GCol installs would shadow this one."""
