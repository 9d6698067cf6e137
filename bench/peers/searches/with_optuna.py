"""A sampler with its defaults."""

import optuna
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

SAMPLERS = {
    "optuna-gp": optuna.samplers.GPSampler,
    "optuna-tpe": optuna.samplers.TPESampler,
    "optuna-cma-es": optuna.samplers.CmaEsSampler,
    "optuna-nsga-ii": optuna.samplers.NSGAIISampler,
}


def search(evaluate, tool, seed, trials, axes, objectives, constraints, **_) -> None:
    def distribution_of(axis: dict):
        if axis["type"] == "real":
            return FloatDistribution(0, 1)
        if axis["type"] == "integer":
            return IntDistribution(0, axis["levels"] - 1)
        return CategoricalDistribution(list(range(axis["levels"])))

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(directions=["minimize"] * objectives, sampler=SAMPLERS[tool](seed=seed))
    space = {f"x{c:03}": distribution_of(axis) for c, axis in enumerate(axes)}
    for _ in range(trials):
        trial = study.ask(space)
        values = evaluate([trial.params[name] for name in space])
        for k in range(constraints):
            trial.set_constraint(f"c{k}", values[objectives + k])
        study.tell(trial, values[:objectives])
