"""HEBO with its defaults. One objective over reals."""

import numpy as np
import torch
from hebo.design_space.design_space import DesignSpace
from hebo.optimizers.hebo import HEBO


def search(evaluate, seed, trials, axes, **_) -> None:
    np.random.seed(seed)
    torch.manual_seed(seed)
    names = [f"x{c}" for c in range(len(axes))]
    space = DesignSpace().parse([{"name": name, "type": "num", "lb": 0, "ub": 1} for name in names])
    optimizer = HEBO(space, scramble_seed=seed)
    for _ in range(trials):
        suggested = optimizer.suggest(1)
        optimizer.observe(suggested, np.array([evaluate(suggested[names].values[0].tolist())]))
