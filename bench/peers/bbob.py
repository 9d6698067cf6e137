"""COCO's BBOB functions on [-5, 5]: `bbob.py evaluate|PEER`.

Reads one JSON line for each request, and answers each with a line. To evaluate, a request is {function, inputs, instance,
points}, and the answer has each point's value and the optimum. For a peer it has {trials} in place of the points, and the
answer has each trial's gap to the optimum and the processor seconds.
"""

import json
import sys
import time
import warnings
from contextlib import suppress
from functools import cache

import cocoex
import numpy as np

import searches


@cache
def problem_of(function: int, inputs: int, instance: int) -> cocoex.BareProblem:
    return cocoex.BareProblem("bbob", function, inputs, instance)


class Spent(Exception):
    """The budget is used up, or the problem is solved."""


def evolve(peer: str, objective, inputs: int, seed: int) -> None:
    """As each is benchmarked by its author: from a random point in [-4, 4] with a step of 2, and with restarts."""
    import cma

    random = np.random.default_rng(seed)
    minimize = {"lq-cma-es": cma.fmin_lq_surr2, "cma-es": cma.fmin2}[peer]
    while True:
        options = {"verbose": -9, "seed": int(random.integers(1, 2**31))}
        minimize(objective, lambda: random.uniform(-4, 4, inputs), 2, options, restarts=9)


def search(peer: str, problem: cocoex.BareProblem, inputs: int, trials: int, seed: int) -> dict:
    gaps: list[float] = []

    def objective(point: np.ndarray) -> float:
        value = float(problem(np.asarray(point, dtype=float)))
        gaps.append(value - problem.best_value())
        if len(gaps) >= trials or gaps[-1] < 1e-8:
            raise Spent
        return value

    task = {"seed": seed, "trials": trials, "axes": [{"type": "real"}] * inputs, "objectives": 1, "constraints": 0}
    started = time.process_time()
    with suppress(Spent):
        if peer in ("lq-cma-es", "cma-es"):
            evolve(peer, objective, inputs, seed)
        else:
            searches.search(peer, lambda point: [objective(10 * np.array(point) - 5)], **task)
    return {"gaps": gaps, "seconds": time.process_time() - started}


warnings.simplefilter("ignore")
for line in sys.stdin:
    request = json.loads(line)
    problem = problem_of(request["function"], request["inputs"], request["instance"])
    if sys.argv[1] == "evaluate":
        values = [float(problem(np.array(point, dtype=float))) for point in request["points"]]
        answer = {"values": values, "optimum": problem.best_value()}
    else:
        answer = search(sys.argv[1], problem, request["inputs"], request["trials"], request["instance"])
    print(json.dumps(answer), flush=True)
