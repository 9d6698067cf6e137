"""Each model's counterpart on given folds: `emulators.py score|time`.

Reads {x, y, folds: [{train, test}], seed}. Prints, for each model, its mean R² over the folds, or the median seconds
of its fit to the first fold. Inputs and outputs are standardised within each fold, as Krige's are.
"""

import json
import statistics
import sys
import time
import warnings

import numpy as np
from lightgbm import LGBMRegressor
from scipy.interpolate import RBFInterpolator
from sklearn.ensemble import GradientBoostingRegressor, RandomForestRegressor, VotingRegressor
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern, WhiteKernel
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler
from sklearn.svm import SVR
from threadpoolctl import threadpool_info


class Radial:
    """SciPy refuses repeated points, so they are given to it as one, with their mean."""

    def fit(self, x, y):
        points, groups = np.unique(x, axis=0, return_inverse=True)
        self.predict = RBFInterpolator(points, np.bincount(groups, y) / np.bincount(groups))
        return self


def counterparts(inputs: int, seed: int) -> dict:
    """With the settings that are Krige's defaults."""
    threads = max(pool["num_threads"] for pool in threadpool_info())

    def network(number: int) -> MLPRegressor:
        return MLPRegressor(hidden_layer_sizes=(32, 16), batch_size=16, learning_rate_init=0.01, max_iter=100, random_state=4 * seed + number)

    return {
        "gp": GaussianProcessRegressor(1.0 * Matern(np.ones(inputs), nu=2.5) + WhiteKernel(0.01)),
        "rbf": Radial(),
        "svm": SVR(),
        "gb": GradientBoostingRegressor(random_state=seed),
        "rf": RandomForestRegressor(random_state=seed, n_jobs=threads),
        "poly": make_pipeline(PolynomialFeatures(2), LinearRegression()),
        "lgbm": LGBMRegressor(verbose=-1, n_jobs=threads),
        "mlp": network(0),
        "ens": VotingRegressor([(str(number), network(number)) for number in range(4)]),
    }


def measure(work: str, x, y, folds, seed: int) -> dict[str, float]:
    x, y = np.array(x), np.array(y).ravel()

    def run(model, fold) -> tuple[float, float]:
        scaler, own = StandardScaler().fit(x[fold["train"]]), y[fold["train"]]
        examples = scaler.transform(x[fold["train"]]), (own - own.mean()) / own.std()
        started = time.perf_counter()
        model.fit(*examples)
        seconds = time.perf_counter() - started
        predicted = model.predict(scaler.transform(x[fold["test"]])) * own.std() + own.mean()
        return r2_score(y[fold["test"]], predicted), seconds

    def seconds_of(model) -> float:
        """The median of the fits that start within a quarter of a second."""
        times = []
        while sum(times) < 0.25:
            times.append(run(model, folds[0])[1])
        return statistics.median(times)

    models = counterparts(x.shape[1], seed)
    if work == "time":
        return {name: seconds_of(model) for name, model in models.items()}
    return {name: statistics.mean(run(model, fold)[0] for fold in folds) for name, model in models.items() if name != "gp"}


warnings.simplefilter("ignore")
print(json.dumps([measure(sys.argv[1], **case) for case in json.load(sys.stdin)]))
