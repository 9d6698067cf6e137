"""AutoEmulate's comparison: `comparison.py DRAWS`. Reads {x, y}. Prints its seconds, and its best R² on its hold-out."""

import contextlib
import json
import sys
import time
import warnings

import torch
from autoemulate import AutoEmulate

MODELS = [
    "GaussianProcessMatern32",
    "RadialBasisFunctions",
    "PolynomialRegression",
    "MLP",
    "EnsembleMLP",
    "LightGBM",
    "SupportVectorMachine",
    "RandomForest",
]

warnings.simplefilter("ignore")
data = json.load(sys.stdin)
x, y = torch.tensor(data["x"]), torch.tensor(data["y"])
quiet = {"random_seed": 0, "show_progress_bar": False, "log_level": "error"}
with contextlib.redirect_stdout(sys.stderr):
    AutoEmulate(x[:40], y[:40], models=MODELS[:2], model_params={}, **quiet)
    started = time.perf_counter()
    result = AutoEmulate(x, y, models=MODELS, n_iter=int(sys.argv[1]), **quiet)
    seconds = time.perf_counter() - started
print(json.dumps({"seconds": seconds, "r2": float(result.summarise()["r2_test"].max())}))
