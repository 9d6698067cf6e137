"""Optuna's GPSampler on a table of measurements: `tables.py CSV TRIALS SEEDS GOAL...`.

The last columns are the results, one for each goal. A suggestion is answered with the nearest measured
row. Prints, for each seed, the numbers of the rows that answered.
"""

import csv
import json
import sys
import warnings

import numpy as np
import optuna
from optuna.distributions import CategoricalDistribution, FloatDistribution

path, trials, seeds, *goals = sys.argv[1:]
with open(path, encoding="utf-8") as file:
    header, *rows = csv.reader(file)
names = header[: -len(goals)]
results = np.array([row[len(names) :] for row in rows], dtype=float)


def distribution_of(cells: list[str]) -> CategoricalDistribution | FloatDistribution:
    try:
        levels = sorted(set(map(float, cells)))
    except ValueError:
        return CategoricalDistribution(list(dict.fromkeys(cells)))
    return FloatDistribution(levels[0], levels[-1], step=round(levels[1] - levels[0], 9))


def position(name: str, cell: str | float) -> int:
    """The number of an option, or of a step from the lowest level."""
    own = space[name]
    if isinstance(own, CategoricalDistribution):
        return own.choices.index(cell)
    return round((float(cell) - own.low) / own.step)


space = {name: distribution_of([row[i] for row in rows]) for i, name in enumerate(names)}
positions = np.array([[position(name, cell) for name, cell in zip(names, row)] for row in rows])


def run(seed: int) -> list[int]:
    study = optuna.create_study(directions=goals, sampler=optuna.samplers.GPSampler(seed=seed))
    answered = []
    for _ in range(int(trials)):
        trial = study.ask(space)
        wanted = [position(name, trial.params[name]) for name in names]
        answered.append(int(((positions - wanted) ** 2).sum(1).argmin()))
        study.tell(trial, results[answered[-1]].tolist())
    print(f"Optuna finished seed {seed}", file=sys.stderr)
    return answered


warnings.simplefilter("ignore")
optuna.logging.set_verbosity(optuna.logging.ERROR)
print(json.dumps([run(seed) for seed in range(int(seeds))]))
