/**
 * Simulators and test functions with known optima.
 * @module krige/problems
 */
export { augmentedBranin, augmentedHartmann, forrester } from "./fidelities.js";
export { braninCurrin, dtlz, type DtlzOptions, zdt } from "./multi-objective.js";
export type { Problem } from "./problem.js";
export { reactor, type ReactorConditions, type ReactorOutput } from "./reactor.js";
export {
  type CurveSimulator,
  epidemic,
  epidemicCurve,
  projectile,
  type TestSimulator,
} from "./simulators.js";
export { ackley, branin, hartmann } from "./single-objective.js";
