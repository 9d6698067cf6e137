"""ALchemist's optimal designs, at its defaults. Reads a list of problems. Prints each one's design for each seed, or why it has none."""

import contextlib
import json
import logging
import sys

from alchemist_core.data.search_space import SearchSpace
from alchemist_core.utils.optimal_design import run_optimal_design

logging.disable(logging.WARNING)


def designs(problem):
    space = SearchSpace()
    for variable in problem["variables"]:
        settings = {key: value for key, value in variable.items() if key not in ("name", "type")}
        space.add_variable(variable["name"], variable["type"], **settings)
    for rule in problem.get("constraints", []):
        space.add_constraint(rule["type"], rule["coefficients"], rule["rhs"])
    model = problem["model"]
    if isinstance(model, str):
        terms = {"model_type": model.removesuffix("s")}
    else:
        terms = {"effects": model}
    criterion = problem["criterion"].upper()
    try:
        return [
            run_optimal_design(space, problem["count"], criterion=criterion, random_seed=seed, **terms)[0]
            for seed in range(problem["seeds"])
        ]
    except ValueError as error:
        return str(error)


with contextlib.redirect_stdout(sys.stderr):
    answers = [designs(problem) for problem in json.load(sys.stdin)]
print(json.dumps(answers, default=float))
