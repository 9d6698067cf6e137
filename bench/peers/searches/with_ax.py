"""Ax's client with its defaults. One objective over reals."""

import logging

from ax.api.client import Client
from ax.api.configs import RangeParameterConfig


def search(evaluate, seed, trials, axes, **_) -> None:
    logging.disable(logging.WARNING)
    names = [f"x{c}" for c in range(len(axes))]
    client = Client(random_seed=seed)
    client.configure_experiment([RangeParameterConfig(name, (0.0, 1.0), "float") for name in names])
    client.configure_optimization(objective="-f")
    for _ in range(trials):
        [(index, params)] = client.get_next_trials(1).items()
        client.complete_trial(index, {"f": evaluate([params[name] for name in names])[0]})
