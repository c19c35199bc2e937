"""Made-up problems, for `demo` and `generate`."""
