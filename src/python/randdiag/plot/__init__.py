"""The figures of `randdiag-plot`. Only its command line is a stable interface."""
