"""A drive from Python's functions of time, which can only be sampled. Start at hamiltonians.py."""
