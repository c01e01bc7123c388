"""The figures of `plot` and of `randdiag-plot`. Only those two are a stable interface."""
