"""BoTorch's default model, fitted to each of some sets of rows.

Reads {axes, sets: [{x, y}], points}, and writes for each set the mean and deviation at each point, noise left out.
A real axis runs from 0 to 1, and the others over the whole numbers below their `levels`.
"""

import json
import sys
import warnings

import torch
from botorch.exceptions import ModelFittingError
from botorch.fit import fit_gpytorch_mll
from botorch.models import MixedSingleTaskGP, SingleTaskGP
from botorch.models.transforms import Normalize
from gpytorch.mlls import ExactMarginalLogLikelihood


def predict(axes: list[dict], rows: dict, points: torch.Tensor) -> list[dict]:
    torch.manual_seed(0)
    x, y = torch.tensor(rows["x"], dtype=points.dtype), torch.tensor(rows["y"], dtype=points.dtype).unsqueeze(-1)
    labels = [c for c, axis in enumerate(axes) if axis["type"] == "categorical"]
    numbers = [c for c in range(len(axes)) if c not in labels]
    bounds = torch.tensor([[0.0, axis.get("levels", 2) - 1.0] for axis in axes]).T
    scaling = Normalize(len(axes), numbers, bounds[:, numbers])
    if labels:
        model = MixedSingleTaskGP(x, y, labels, input_transform=scaling)
    else:
        model = SingleTaskGP(x, y, input_transform=scaling)
    try:
        fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
    except ModelFittingError:
        model.eval()
    with torch.no_grad():
        posterior = model.posterior(points)
        means, deviations = posterior.mean.flatten(), posterior.variance.sqrt().flatten()
    return [{"mean": mean, "stdDev": deviation} for mean, deviation in zip(means.tolist(), deviations.tolist())]


warnings.simplefilter("ignore")
torch.set_default_dtype(torch.float64)
given = json.load(sys.stdin)
fresh = torch.tensor(given["points"], dtype=torch.float64)
print(json.dumps([predict(given["axes"], rows, fresh) for rows in given["sets"]]))
