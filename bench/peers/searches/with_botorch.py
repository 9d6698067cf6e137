"""The models, acquisitions and settings that BoTorch's tutorials give for each kind of problem."""

import itertools
import math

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

INITIAL_TRIALS = 10
MOST_LISTED_POINTS = 5000


def search(evaluate, tool, seed, trials, axes, objectives, constraints, reference, noisy) -> None:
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
