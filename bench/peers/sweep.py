"""Times Optuna on trivial trials in a new SQLite file, with its cheapest sampler."""

import json
import sys
import time

import optuna

path, trials, jobs = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
optuna.logging.set_verbosity(optuna.logging.ERROR)


def objective(trial: optuna.Trial) -> float:
    return trial.suggest_float("a", 0, 1) + trial.suggest_float("b", 0, 1)


study = optuna.create_study(storage=f"sqlite:///{path}", sampler=optuna.samplers.RandomSampler(0))
started = time.perf_counter()
study.optimize(objective, n_trials=trials, n_jobs=jobs)
print(json.dumps(time.perf_counter() - started))
