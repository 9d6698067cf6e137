"""One suggestion from cold in BoTorch: `options.py fidelity|parego`.

Reads a list of cases {x, y} in the unit cube, to minimise. Prints each one's seconds, for the fit and the search alone.
"""

import json
import sys
import time
import warnings

import torch
from botorch.acquisition.cost_aware import InverseCostWeightedUtility
from botorch.acquisition.max_value_entropy_search import qMultiFidelityLowerBoundMaxValueEntropy
from botorch.acquisition.multi_objective.parego import qLogNParEGO
from botorch.acquisition.utils import project_to_target_fidelity
from botorch.fit import fit_gpytorch_mll
from botorch.models import SingleTaskGP, SingleTaskMultiFidelityGP
from botorch.models.cost import AffineFidelityCostModel
from botorch.optim import optimize_acqf, optimize_acqf_mixed
from gpytorch.mlls import ExactMarginalLogLikelihood

SEARCH = {"q": 1, "num_restarts": 10, "raw_samples": 512, "options": {"maxiter": 200}}


def fidelity(points: torch.Tensor, scores: torch.Tensor, cube: torch.Tensor) -> None:
    """The last column is the fidelity, which costs 1 or 10. GIBBON is BoTorch's fastest acquisition for it."""
    inputs = points.shape[1]
    last = inputs - 1
    model = SingleTaskMultiFidelityGP(points, scores, data_fidelities=[last])
    fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
    acquisition = qMultiFidelityLowerBoundMaxValueEntropy(
        model,
        torch.rand(512, inputs, dtype=torch.float64),
        cost_aware_utility=InverseCostWeightedUtility(AffineFidelityCostModel({last: 9.0}, fixed_cost=1.0)),
        project=lambda x: project_to_target_fidelity(x, {last: 1.0}, inputs),
    )
    optimize_acqf_mixed(acquisition, cube, fixed_features_list=[{last: 0.0}, {last: 1.0}], **SEARCH)


def parego(points: torch.Tensor, scores: torch.Tensor, cube: torch.Tensor) -> None:
    model = SingleTaskGP(points, scores)
    fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
    optimize_acqf(qLogNParEGO(model, points, prune_baseline=True), cube, **SEARCH)


def seconds_of(case: dict) -> float:
    torch.manual_seed(0)
    points, scores = torch.tensor(case["x"], dtype=torch.float64), -torch.tensor(case["y"], dtype=torch.float64)
    cube = torch.tensor([[0.0], [1.0]], dtype=torch.float64).expand(2, points.shape[1])
    started = time.perf_counter()
    {"fidelity": fidelity, "parego": parego}[sys.argv[1]](points, scores, cube)
    return time.perf_counter() - started


warnings.simplefilter("ignore")
print(json.dumps([seconds_of(case) for case in json.load(sys.stdin)]))
