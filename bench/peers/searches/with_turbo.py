"""TuRBO-ENN with its defaults, in batches of 10 as Krige is. One objective over reals."""

import numpy as np
from enn import create_optimizer
from enn.turbo.optimizer_config import turbo_enn_config

BATCH = 10


def search(evaluate, seed, trials, axes, **_) -> None:
    cube = np.array([[0.0, 1.0]] * len(axes))
    optimizer = create_optimizer(bounds=cube, config=turbo_enn_config(), rng=np.random.default_rng(seed))
    for done in range(0, trials, BATCH):
        points = optimizer.ask(min(BATCH, trials - done))
        optimizer.tell(points, -np.array([evaluate(point)[0] for point in points.tolist()]))
