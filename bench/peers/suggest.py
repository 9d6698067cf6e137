"""Suggestions from cold in a peer: `suggest.py botorch|optuna`.

Reads a list of cases {x, y, batch} in the unit cube, to minimise. Prints each one's seconds, for the fit and
the search alone, and the process's peak memory so far.
"""

import json
import sys
import time
import warnings

from memory import peak_megabytes

REFERENCE = 1.1


def botorch_suggest(x: list[list[float]], y: list[list[float]], batch: int) -> float:
    """The defaults of BoTorch's tutorials. One objective gets the closed form, which is its fastest."""
    import torch
    from botorch.acquisition import LogExpectedImprovement
    from botorch.acquisition.multi_objective.logei import qLogNoisyExpectedHypervolumeImprovement
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import SingleTaskGP
    from botorch.optim import optimize_acqf
    from gpytorch.mlls import ExactMarginalLogLikelihood

    torch.manual_seed(0)
    points, scores = torch.tensor(x, dtype=torch.float64), -torch.tensor(y, dtype=torch.float64)
    cube = torch.tensor([[0.0], [1.0]], dtype=torch.float64).expand(2, len(x[0]))
    started = time.perf_counter()
    model = SingleTaskGP(points, scores)
    fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
    if len(y[0]) == 1:
        acquisition = LogExpectedImprovement(model, scores.max())
    else:
        reference = [-REFERENCE] * len(y[0])
        acquisition = qLogNoisyExpectedHypervolumeImprovement(model, reference, points, prune_baseline=True)
    optimize_acqf(acquisition, cube, batch, 10, 512, options={"maxiter": 200}, sequential=True)
    return time.perf_counter() - started


def optuna_suggest(x: list[list[float]], y: list[list[float]], batch: int) -> float:
    """GPSampler with its defaults."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(directions=["minimize"] * len(y[0]), sampler=optuna.samplers.GPSampler(seed=0))
    space = {f"x{c}": optuna.distributions.FloatDistribution(0, 1) for c in range(len(x[0]))}
    for row, values in zip(x, y):
        study.add_trial(optuna.trial.create_trial(params=dict(zip(space, row)), distributions=space, values=values))
    started = time.perf_counter()
    for _ in range(batch):
        study.ask(space)
    return time.perf_counter() - started


warnings.simplefilter("ignore")
suggest = {"botorch": botorch_suggest, "optuna": optuna_suggest}[sys.argv[1]]
results = [{"seconds": suggest(**case), "megabytes": peak_megabytes()} for case in json.load(sys.stdin)]
print(json.dumps(results))
