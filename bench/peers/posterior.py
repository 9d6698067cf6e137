"""AutoEmulate's Bayesian calibration of its epidemic: `posterior.py WARMUP DRAWS`.

Reads {x, y, observed, variance, chains}, where `chains` are Krige's draws, as chains x draws x variables.
Prints each sampler's seconds after its warm-up, and the same summary by ArviZ of its draws and of Krige's.
"""

import contextlib
import json
import sys
import time
import warnings

warnings.simplefilter("ignore")

import arviz
import numpy as np
import pyro
import torch
from autoemulate import AutoEmulate
from autoemulate.calibration.bayes import BayesianCalibration
from autoemulate.simulations.epidemic import Epidemic

# A step of the random walk costs far less than a trajectory.
STEPS = {"nuts": 1, "metropolis": 10}


def summary(chains: np.ndarray) -> dict:
    return {
        "effectiveDraws": min(float(arviz.ess(own)) for own in np.moveaxis(chains, 2, 0)),
        "mean": chains.mean(axis=(0, 1)).tolist(),
        "stdDev": chains.std(axis=(0, 1)).tolist(),
    }


def sample(calibration: BayesianCalibration, sampler: str, warmup: int, draws: int) -> dict:
    """What `run_mcmc` does, with a hook that tells the warm-up from the rest."""
    times = {}
    pyro.set_rng_seed(0)
    mcmc = pyro.infer.MCMC(
        calibration._get_kernel(sampler),
        warmup_steps=warmup,
        num_samples=draws,
        hook_fn=lambda _kernel, _samples, stage, _step: times.update({stage: time.perf_counter()}),
        disable_progbar=True,
    )
    mcmc.run()
    samples = mcmc.get_samples()
    chain = np.stack([samples[name].detach().numpy() for name in calibration.parameter_range], 1)
    return {"seconds": times["Sample"] - times["Warmup"], **summary(chain[None].astype(float))}


warmup, draws = map(int, sys.argv[1:])
data = json.load(sys.stdin)
with contextlib.redirect_stdout(sys.stderr):
    fitted = AutoEmulate(
        torch.tensor(data["x"]),
        torch.tensor(data["y"]),
        models=["GaussianProcessMatern32"],
        model_params={},
        show_progress_bar=False,
        random_seed=0,
        log_level="error",
    )
    calibration = BayesianCalibration(
        fitted.best_result().model,
        Epidemic(log_level="error").parameters_range,
        {"infection_rate": torch.tensor(data["observed"])},
        observation_noise=data["variance"],
        model_uncertainty=True,
    )
    results = {name: sample(calibration, name, n * warmup, n * draws) for name, n in STEPS.items()}
print(json.dumps({**results, "krige": summary(np.array(data["chains"]))}))
