"""Whole searches in a peer, on a function that the caller evaluates: `answers.py botorch|optuna-gp|optuna-tpe`.

Reads one JSON line for each search: {seed, trials, axes, objectives, constraints, reference, noisy}. Then, for
each trial, writes a point and reads its values: objectives to minimise, then constraints to keep at or below 0.
A real axis runs from 0 to 1, and the others over the whole numbers below their `levels`.
"""

import itertools
import json
import math
import sys
import warnings

INITIAL_TRIALS = 10
MOST_LISTED_POINTS = 5000


def evaluate(point: list[float]) -> list[float]:
    print(json.dumps(point), flush=True)
    return json.loads(sys.stdin.readline())


def optuna_search(tool, seed, trials, axes, objectives, constraints, **_) -> None:
    """A sampler with its defaults."""
    import optuna
    from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

    def distribution_of(axis: dict):
        if axis["type"] == "real":
            return FloatDistribution(0, 1)
        if axis["type"] == "integer":
            return IntDistribution(0, axis["levels"] - 1)
        return CategoricalDistribution(list(range(axis["levels"])))

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.GPSampler if tool == "optuna-gp" else optuna.samplers.TPESampler
    study = optuna.create_study(directions=["minimize"] * objectives, sampler=sampler(seed=seed))
    space = {f"x{c:03}": distribution_of(axis) for c, axis in enumerate(axes)}
    for _ in range(trials):
        trial = study.ask(space)
        values = evaluate([trial.params[name] for name in space])
        for k in range(constraints):
            trial.set_constraint(f"c{k}", values[objectives + k])
        study.tell(trial, values[:objectives])


def botorch_search(tool, seed, trials, axes, objectives, constraints, reference, noisy) -> None:
    """The models, acquisitions and settings that BoTorch's tutorials give for each kind of problem."""
    import torch
    from botorch.acquisition import LogExpectedImprovement, qLogNoisyExpectedImprovement
    from botorch.acquisition.multi_objective.logei import qLogNoisyExpectedHypervolumeImprovement
    from botorch.acquisition.objective import GenericMCObjective
    from botorch.exceptions import ModelFittingError
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import MixedSingleTaskGP, SingleTaskGP
    from botorch.models.transforms import Normalize
    from botorch.optim import optimize_acqf, optimize_acqf_discrete, optimize_acqf_mixed_alternating
    from gpytorch.mlls import ExactMarginalLogLikelihood

    torch.manual_seed(seed)
    torch.set_default_dtype(torch.float64)
    levels = {c: list(range(axis["levels"])) for c, axis in enumerate(axes) if axis["type"] != "real"}
    labels = {c: own for c, own in levels.items() if axes[c]["type"] == "categorical"}
    numbers = [c for c in range(len(axes)) if c not in labels]
    bounds = torch.tensor([[0.0, axis.get("levels", 2) - 1.0] for axis in axes]).T
    is_listed = len(levels) == len(axes) and math.prod(map(len, levels.values())) <= MOST_LISTED_POINTS

    def fit(x, scores):
        scaling = Normalize(len(axes), numbers, bounds[:, numbers]) if numbers else None
        if labels:
            model = MixedSingleTaskGP(x, scores, list(labels), input_transform=scaling)
        else:
            model = SingleTaskGP(x, scores, input_transform=scaling)
        try:
            fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
        except ModelFittingError:
            model.eval()
        return model

    def acquisition_of(x, scores):
        model = fit(x, scores)
        if objectives > 1:
            return qLogNoisyExpectedHypervolumeImprovement(model, [-r for r in reference], x, prune_baseline=True)
        if constraints:
            first = GenericMCObjective(lambda samples, X=None: samples[..., 0])
            limits = [lambda samples, k=k: -samples[..., 1 + k] for k in range(constraints)]
            return qLogNoisyExpectedImprovement(model, x, objective=first, constraints=limits)
        return qLogNoisyExpectedImprovement(model, x) if noisy else LogExpectedImprovement(model, scores.max())

    def maximise(acquisition, x):
        if is_listed:
            choices = torch.tensor(list(itertools.product(*levels.values())), dtype=x.dtype)
            return optimize_acqf_discrete(acquisition, 1, choices, X_avoid=x)[0]
        if levels:
            steps = {c: own for c, own in levels.items() if c not in labels}
            return optimize_acqf_mixed_alternating(acquisition, bounds, steps, labels, raw_samples=512, num_restarts=10)[0]
        return optimize_acqf(acquisition, bounds, 1, 10, 512, options={"maxiter": 200})[0]

    x = torch.quasirandom.SobolEngine(len(axes), scramble=True, seed=seed).draw(INITIAL_TRIALS)
    for c, own in levels.items():
        x[:, c] = (x[:, c] * len(own)).floor()
    values = [evaluate(point) for point in x.tolist()]
    while len(values) < trials:
        point = maximise(acquisition_of(x, -torch.tensor(values, dtype=x.dtype)), x).detach()
        x = torch.cat([x, point])
        values.append(evaluate(point[0].tolist()))


warnings.simplefilter("ignore")
search = botorch_search if sys.argv[1] == "botorch" else optuna_search
while line := sys.stdin.readline():
    search(sys.argv[1], **json.loads(line))
