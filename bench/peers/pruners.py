"""Optuna's default sampler, TPE, with a pruner at its defaults, on curves that the caller computes.

Each JSON line gets one in answer. An object starts a study, "ask" gets a point, and that point's whole curve
gets the number of steps that the pruner let it run.
"""

import json
import sys

import optuna

optuna.logging.set_verbosity(optuna.logging.ERROR)


def start(pruner: str, seed: int, goal: str, steps: int, **_) -> optuna.Study:
    return optuna.create_study(
        study_name=f"seed {seed}",  # Hyperband draws its brackets from the name.
        direction=goal,
        sampler=optuna.samplers.TPESampler(seed=seed),
        pruner=optuna.pruners.MedianPruner()
        if pruner == "median"
        else optuna.pruners.HyperbandPruner(max_resource=steps),
    )


def follow(study: optuna.Study, trial: optuna.Trial, curve: list[float]) -> int:
    for step, value in enumerate(curve, 1):
        trial.report(value, step)
        if step < len(curve) and trial.should_prune():
            study.tell(trial, state=optuna.trial.TrialState.PRUNED)
            return step
    study.tell(trial, curve[-1])
    return len(curve)


for line in sys.stdin:
    message, answer = json.loads(line), None
    if isinstance(message, dict):
        study, inputs = start(**message), message["inputs"]
    elif message == "ask":
        trial = study.ask()
        answer = [trial.suggest_float(f"x{c}", 0, 1) for c in range(inputs)]
    else:
        answer = follow(study, trial, message)
    print(json.dumps(answer), flush=True)
