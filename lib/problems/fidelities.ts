// Test functions with one more variable, `fidelity`. At 1 they are themselves, and towards 0 rougher likenesses.
import { checkFinite } from "../core/checks.js";
import { numberedProblem, type Problem } from "./problem.js";
import { branin, braninAt, flawedHartmann, hartmann } from "./single-objective.js";

type Numbers = Readonly<Record<string, number>>;

function withFidelity(
  problem: Problem,
  flawed: (params: Numbers, flaw: number) => number,
): Problem {
  const { definition, optimum } = problem;
  const fidelity = { name: "fidelity", type: "real", min: 0, max: 1 } as const;
  return {
    definition: { ...definition, variables: [...definition.variables, fidelity] },
    optimum,
    evaluate: (params) => ({ f: flawed(params, 1 - checkFinite(params.fidelity, '"fidelity"')) }),
  };
}

/** Forrester, Sóbester and Keane (2007), in one variable. At fidelity 0 its minimum is far from the true one. */
export function forrester(): Problem {
  const problem = numberedProblem({
    bounds: [[0, 1]],
    optimum: -6.020740055767083,
    compute: ([x = NaN]) => [(6 * x - 2) ** 2 * Math.sin(12 * x - 4)],
  });
  return withFidelity(problem, (params, flaw) => {
    const { f = NaN } = problem.evaluate(params);
    return (1 - flaw) * f + flaw * (0.5 * f + 10 * (params.x1 ?? NaN));
  });
}

export function augmentedBranin(): Problem {
  return withFidelity(branin(), ({ x1, x2 }, flaw) =>
    braninAt(checkFinite(x1, '"x1"'), checkFinite(x2, '"x2"'), flaw),
  );
}

/** In six variables. */
export function augmentedHartmann(): Problem {
  return withFidelity(
    hartmann(6),
    (params, flaw) => flawedHartmann(6, flaw).evaluate(params).f ?? NaN,
  );
}
