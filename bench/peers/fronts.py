"""Hypervolumes in moocore, to maximise from the origin.

Reads a list of {points, calls, samples}. Prints each one's value and median seconds: exact, or with `samples` the
estimate of moocore's default method.
"""

import json
import statistics
import sys
import time

import moocore
import numpy as np


def measure(points: list[list[float]], calls: int, samples: int | None = None) -> dict[str, float]:
    front = -np.array(points)
    reference = np.zeros(front.shape[1])
    times = []
    for _ in range(3 if samples else calls):
        started = time.perf_counter()
        value = moocore.hv_approx(front, reference, nsamples=samples) if samples else moocore.hypervolume(front, reference)
        times.append(time.perf_counter() - started)
    return {"value": value, "seconds": statistics.median(times)}


print(json.dumps([measure(**case) for case in json.load(sys.stdin)]))
