"""Whole searches in the peers, one module for each package.

`evaluate` takes a point and returns objectives to minimise, then constraints to keep at or below 0. A real axis runs from
0 to 1, and the others over the whole numbers below their `levels`.
"""

from importlib import import_module


def search(tool: str, evaluate, **task) -> None:
    """`task` is {seed, trials, axes, objectives, constraints, reference, noisy}."""
    import_module(f"searches.with_{tool.split('-')[0]}").search(evaluate, tool=tool, **task)
