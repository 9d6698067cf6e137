"""Whole searches in a peer, on a function that the caller evaluates: `answers.py PEER`.

Reads one JSON line for each search, with the task of `searches.search`. Then, for each trial, writes a point and reads its values.
"""

import json
import sys
import warnings

from searches import search


def evaluate(point: list[float]) -> list[float]:
    print(json.dumps(point), flush=True)
    return json.loads(sys.stdin.readline())


warnings.simplefilter("ignore")
while line := sys.stdin.readline():
    search(sys.argv[1], evaluate, **json.loads(line))
