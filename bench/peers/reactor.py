"""The reactor study in a peer: `reactor.py botorch|optuna INITIAL BATCHES`.

Prints the seconds taken, the peak memory and every point tried. Imports and a warm-up are left out of the time.
"""

import json
import sys
import time
import warnings

import numpy as np
import torch
from memory import peak_megabytes

SEED, BATCH_SIZE = 0, 4
BOUNDS = [[140.0, 0.0, -2.0], [200.0, 1.0, 2.0]]


def react(temperature: float, ph: float, log_minutes: float) -> list[float]:
    """Yield and selectivity: the closed form of lib/problems/reactor.ts."""
    kelvin, acid, minutes = temperature + 273, 10**-ph, 10**log_minutes

    def factor(energy: list[float], origin: float) -> np.ndarray:
        return np.exp(-np.array(energy) / 8.314 * (1 / kelvin - 1 / origin))

    forms = [26.4, 6.4, 59.2, 0.6] * factor([-19000, -14200, -30200, -5500], 303)
    rates = acid * np.exp([1.44, -4.22, -4.92, -3.25, -5.14])
    rates *= factor([127000, 133000, 129000, 97000, 64000], 381)
    water = 47.522423477254065 + 0.06931572301966918 * kelvin - 0.00014440077466393135 * kelvin**2
    rates[0] *= forms[:2].sum() / (1 + forms.sum()) / water
    loss, decay = rates[:3].sum(), rates[3:].sum()
    hmf = rates[0] * np.exp(-decay * minutes) * -np.expm1((decay - loss) * minutes) / (loss - decay)
    return [float(100 * hmf), float(100 * hmf / -np.expm1(-loss * minutes))]


def botorch_study(initial: int, batches: int) -> list[list[float]]:
    """qLogNEHVI with the settings of BoTorch's multi-objective tutorial."""
    from botorch.acquisition.multi_objective.logei import qLogNoisyExpectedHypervolumeImprovement
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import SingleTaskGP
    from botorch.optim import optimize_acqf
    from botorch.utils.sampling import draw_sobol_samples
    from gpytorch.mlls import ExactMarginalLogLikelihood

    torch.manual_seed(SEED)
    lower, upper = torch.tensor(BOUNDS, dtype=torch.float64)
    cube = torch.tensor([[0.0] * 3, [1.0] * 3], dtype=torch.float64)
    x = draw_sobol_samples(cube, initial, 1, seed=SEED)[:, 0]
    for _ in range(batches):
        y = torch.tensor([react(*row) for row in (lower + x * (upper - lower)).tolist()], dtype=x.dtype)
        model = SingleTaskGP(x, y)
        fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
        acquisition = qLogNoisyExpectedHypervolumeImprovement(model, [10.0, 10.0], x, prune_baseline=True)
        batch, _ = optimize_acqf(
            acquisition, cube, BATCH_SIZE, 10, 512, options={"maxiter": 200}, sequential=True
        )
        x = torch.cat([x, batch])
    return (lower + x * (upper - lower)).tolist()


def optuna_study(initial: int, batches: int) -> list[list[float]]:
    """GPSampler with its defaults. It takes no reference point."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.GPSampler(seed=SEED, n_startup_trials=initial)
    study = optuna.create_study(directions=["maximize"] * 2, sampler=sampler)
    space = {f"x{i}": optuna.distributions.FloatDistribution(*pair) for i, pair in enumerate(zip(*BOUNDS))}
    for size in [initial] + [BATCH_SIZE] * batches:
        for trial in [study.ask(space) for _ in range(size)]:
            study.tell(trial, react(*(trial.params[name] for name in space)))
    return [[trial.params[name] for name in space] for trial in study.trials]


warnings.simplefilter("ignore")
run = {"botorch": botorch_study, "optuna": optuna_study}[sys.argv[1]]
run(10, 1)
started = time.perf_counter()
points = run(int(sys.argv[2]), int(sys.argv[3]))
seconds = time.perf_counter() - started
values = [react(*point) for point in points]
print(json.dumps({"seconds": seconds, "megabytes": peak_megabytes(), "points": points, "values": values}))
