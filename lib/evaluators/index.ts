/**
 * Ways to run trials: a function, worker threads, any program, COMSOL, and a queue to other machines.
 * @module krige/evaluators
 */
export { commandEvaluator, type CommandOptions, type ProgramOptions } from "./command.js";
export { comsolEvaluator, type ComsolOptions } from "./comsol.js";
export { functionEvaluator } from "./function.js";
export type { EvaluatorLimits, ManagedEvaluator } from "./limits.js";
export { type ThreadOptions, threadEvaluator } from "./module.js";
export type { QueueAddress } from "./queue-address.js";
export { queueEvaluator, type QueueOptions } from "./queue.js";
export { runWorker, type WorkerOptions } from "./worker.js";
