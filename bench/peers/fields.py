"""AutoEmulate's Gaussian process on principal components. Reads {x, y, points, truths, setups: [{components, iterations}]}.

Prints, for each setup, the seconds of its fit and of its prediction with deviations, its R² and its coverage.
"""

import contextlib
import json
import sys
import time
import warnings

import torch
from autoemulate.emulators import GaussianProcessRBF, TransformedEmulator
from autoemulate.transforms import PCATransform, StandardizeTransform


def fit(x, y, components: int, iterations: int) -> TransformedEmulator:
    emulator = TransformedEmulator(
        x,
        y,
        x_transforms=[StandardizeTransform()],
        y_transforms=[PCATransform(components, niter=iterations)],
        model=GaussianProcessRBF,
    )
    emulator.fit(x, y)
    return emulator


def measure(x, y, points, truths, setup: dict) -> dict:
    torch.manual_seed(0)
    started = time.perf_counter()
    emulator = fit(x, y, **setup)
    fitted = time.perf_counter()
    mean, variance = emulator.predict_mean_and_variance(points)
    ended = time.perf_counter()
    errors = (mean - truths).double()
    return {
        "fit": fitted - started,
        "predict": ended - fitted,
        "r2": float(1 - (errors**2).sum() / ((truths - truths.mean(0)).double() ** 2).sum()),
        "coverage": float((errors.abs() <= 1.959964 * variance.sqrt()).double().mean()),
    }


warnings.simplefilter("ignore")
data = json.load(sys.stdin)
x, y, points, truths = (torch.tensor(data[key]) for key in ("x", "y", "points", "truths"))
with contextlib.redirect_stdout(sys.stderr):
    fit(x[:20], y[:20, :50], 2, 2).predict_mean_and_variance(points[:2])
    results = [measure(x, y, points, truths, setup) for setup in data["setups"]]
print(json.dumps(results))
