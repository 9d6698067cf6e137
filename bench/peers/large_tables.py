"""A peer on one large table: `large_tables.py svgp|lightgbm FILE COLUMNS TRAINING_ROWS SHARE`.

FILE holds doubles, a row of inputs and then the output for each example. The rows after the training ones are predicted.
SHARE is how much of the training to do, so that a short run can find the best thread count.
"""

import json
import os
import sys
import time

import numpy as np

INDUCING_POINTS = 512
BATCH_ROWS = 1024
EPOCHS = 10
MOST_TREES = 3000


def svgp(share: float):
    import gpytorch
    import torch

    class Model(gpytorch.models.ApproximateGP):
        def __init__(self, inducing):
            posterior = gpytorch.variational.CholeskyVariationalDistribution(len(inducing))
            super().__init__(gpytorch.variational.VariationalStrategy(self, inducing, posterior, learn_inducing_locations=True))
            self.mean = gpytorch.means.ConstantMean()
            self.kernel = gpytorch.kernels.ScaleKernel(gpytorch.kernels.MaternKernel(2.5, ard_num_dims=inducing.shape[1]))
            # Rows of standardised inputs are about this far apart, which makes a better start than the default.
            self.kernel.base_kernel.lengthscale = inducing.shape[1] ** 0.5

        def forward(self, x):
            return gpytorch.distributions.MultivariateNormal(self.mean(x), self.kernel(x))

    def run(x, y, points):
        torch.manual_seed(0)
        # Denormal numbers are slow to compute with.
        torch.set_flush_denormal(True)
        x, y, points = (torch.tensor(own, dtype=torch.float32) for own in (x, y, points))
        model = Model(x[:INDUCING_POINTS].clone())
        likelihood = gpytorch.likelihoods.GaussianLikelihood(noise_constraint=gpytorch.constraints.GreaterThan(1e-6))
        likelihood.noise = 0.05
        bound = gpytorch.mlls.VariationalELBO(likelihood, model, num_data=len(y))
        batches = [rows for _ in range(max(1, round(share * EPOCHS))) for rows in torch.randperm(len(y)).split(BATCH_ROWS)]
        optimizer = torch.optim.Adam([*model.parameters(), *likelihood.parameters()], lr=0.02)
        schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, len(batches))
        for rows in batches:
            optimizer.zero_grad()
            (-bound(model(x[rows]), y[rows])).backward()
            optimizer.step()
            schedule.step()
        model.eval()
        with torch.no_grad():
            parts = [likelihood(model(some)) for some in points.split(BATCH_ROWS)]
            return torch.cat([part.mean for part in parts]).numpy(), torch.cat([part.stddev for part in parts]).numpy()

    return run


def boosting(share: float):
    import lightgbm

    def run(x, y, points):
        held = len(y) // 10
        settings = {"learning_rate": 0.05, "num_leaves": 63, "num_threads": int(os.environ["OMP_NUM_THREADS"]), "verbose": -1}
        booster = lightgbm.train(
            settings,
            lightgbm.Dataset(x[held:], y[held:]),
            num_boost_round=round(share * MOST_TREES),
            valid_sets=[lightgbm.Dataset(x[:held], y[:held])],
            callbacks=[lightgbm.early_stopping(50, verbose=False)],
        )
        return booster.predict(points), None

    return run


def main(peer: str, path: str, columns: str, training_rows: str, share: str) -> dict:
    run = {"svgp": svgp, "lightgbm": boosting}[peer](float(share))
    training, tested = np.split(np.fromfile(path).reshape(-1, int(columns)), [int(training_rows)])
    started = time.perf_counter()
    centre, scale = training.mean(axis=0), training.std(axis=0)
    training, tested = (training - centre) / scale, (tested - centre) / scale
    mean, deviation = run(training[:, :-1], training[:, -1], tested[:, :-1])
    seconds = time.perf_counter() - started
    errors = mean - tested[:, -1]
    scores = {"seconds": seconds, "rmse": float(np.sqrt(np.mean(errors**2)) * scale[-1])}
    return scores if deviation is None else {**scores, "coverage": float(np.mean(np.abs(errors) <= 1.96 * deviation))}


print(json.dumps(main(*sys.argv[1:])))
