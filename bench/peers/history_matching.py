"""AutoEmulate's wave on its epidemic: `history_matching.py SAMPLES SIMULATIONS`. Reads {x, y}. Prints its seconds and the share kept."""

import contextlib
import json
import sys
import time
import warnings

import torch
from autoemulate import AutoEmulate
from autoemulate.calibration.history_matching import HistoryMatchingWorkflow
from autoemulate.simulations.epidemic import Epidemic

warnings.simplefilter("ignore")
samples, simulations = map(int, sys.argv[1:])
data = json.load(sys.stdin)
x, y = torch.tensor(data["x"]), torch.tensor(data["y"])
quiet = {"random_seed": 0, "log_level": "error"}
times = []
with contextlib.redirect_stdout(sys.stderr):
    fitted = AutoEmulate(
        x, y, models=["GaussianProcessMatern32"], model_params={}, show_progress_bar=False, **quiet
    )
    for count in (1000, samples):
        workflow = HistoryMatchingWorkflow(
            simulator=Epidemic(log_level="error"),
            result=fitted.best_result(),
            observations={"infection_rate": (0.15, 0.05**2)},
            train_x=x,
            train_y=y,
            **quiet,
        )
        started = time.perf_counter()
        _, scores = workflow.run(n_simulations=simulations, n_test_samples=count)
        times.append(time.perf_counter() - started)
print(json.dumps({"seconds": times[-1], "kept": float((scores <= 3).float().mean())}))
