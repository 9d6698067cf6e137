"""A Gaussian process's algebra in a peer: `algebra.py lapack|sklearn|botorch POINTS`.

Reads {x, y, lengthscale, noise}. Prints the seconds of LAPACK's potrf and potri alone, or of the mean and
variance at that many points, taken in pieces so that they fit in the cache.
"""

import json
import statistics
import sys
import time
import warnings
from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

PIECE = 1000

data = json.load(sys.stdin)
x, y = np.array(data["x"]), np.array(data["y"])
kernel = Matern(data["lengthscale"], "fixed", nu=2.5)


def invert() -> float:
    covariance = np.asfortranarray(kernel(x) + data["noise"] * np.eye(len(x)))
    started = time.perf_counter()
    factor, _ = lapack.dpotrf(covariance, lower=True, clean=False, overwrite_a=True)
    lapack.dpotri(factor, lower=True, overwrite_c=True)
    return time.perf_counter() - started


def sklearn_predictor() -> Callable[[np.ndarray], object]:
    model = GaussianProcessRegressor(kernel, alpha=data["noise"], optimizer=None).fit(x, y)
    return lambda points: model.predict(points, return_std=True)


def botorch_predictor() -> Callable[[np.ndarray], object]:
    import torch
    from botorch.models import SingleTaskGP
    from gpytorch.kernels import MaternKernel

    torch.set_grad_enabled(False)
    matern = MaternKernel(2.5).initialize(lengthscale=data["lengthscale"])
    values = torch.tensor(y)[:, None]
    model = SingleTaskGP(torch.tensor(x), values, torch.full_like(values, data["noise"]), covar_module=matern)

    def predict(points: np.ndarray) -> object:
        posterior = model.posterior(torch.tensor(points))
        return posterior.mean, posterior.variance

    return predict


def time_predictions(predict: Callable[[np.ndarray], object], count: int) -> float:
    points = np.random.default_rng(0).random((count, x.shape[1]))
    predict(points[:PIECE])
    started = time.perf_counter()
    for first in range(0, count, PIECE):
        predict(points[first : first + PIECE])
    return time.perf_counter() - started


warnings.simplefilter("ignore")
if sys.argv[1] == "lapack":
    print(statistics.median(invert() for _ in range(5)))
else:
    predictor = {"sklearn": sklearn_predictor, "botorch": botorch_predictor}[sys.argv[1]]()
    print(time_predictions(predictor, int(sys.argv[2])))
