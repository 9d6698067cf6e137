// The one way into the engine's threads, and the one way back out to users' JavaScript.
import type {
  Addon,
  CallbackName,
  Job,
  NativeCallback,
  NativeMatrix,
  QuickJob,
} from "./addon-types.js";
import { onAbort } from "./abort.js";
import { addon } from "./addon.js";
import { checkKeys, isRecord } from "./checks.js";
import { checkSignal, secondsLeft } from "./deadline.js";
import { abortError, type ErrorCode, KrigeError, throwIfAborted } from "./errors.js";
import { Matrix } from "./matrix.js";

/** The option of every call that may take long. */
export interface Abortable {
  /** Aborting it stops the work, and rejects the call with the code `ABORTED`. */
  readonly signal?: AbortSignal;
}

/** From the options of a public call that takes no other. */
export function signalOf(options: Abortable): AbortSignal | undefined {
  checkKeys(options, ["signal"], "options");
  return options.signal;
}

export function fromNative({ rows, columns, data }: NativeMatrix): Matrix {
  return new Matrix(rows, columns, data);
}

/** The engine takes no empty arrays. */
export function unlessEmpty(matrix: Matrix): Matrix | undefined {
  return matrix.rows > 0 ? matrix : undefined;
}

function translate(error: unknown): unknown {
  return isRecord(error) && error.fromEngine === true
    ? new KrigeError(error.code as ErrorCode, String(error.message))
    : error;
}

/** Starts a job, ties it to `signal`, and turns the engine's errors into {@link KrigeError}s. */
export async function runJob<Result>(
  start: (engine: Addon) => QuickJob<Result>,
  signal: AbortSignal | undefined,
): Promise<Result> {
  checkSignal(signal);
  throwIfAborted(signal);
  let stopListening = (): void => undefined;
  try {
    const job = start(addon());
    if ("now" in job) {
      return job.now;
    }
    const seconds = secondsLeft(signal);
    if (seconds < Infinity) {
      job.hurry({ seconds });
    }
    return await new Promise<Result>((resolve, reject) => {
      // The job may be queued behind others, so the caller does not wait for it to notice.
      stopListening = onAbort(signal, (aborted) => {
        job.cancel();
        reject(abortError(aborted));
      });
      job.result.then(resolve, reject);
    });
  } catch (error) {
    throw translate(error);
  } finally {
    stopListening();
  }
}

/** Each gives a row for each of a batch of points, and may itself use the engine. */
export type HostFunctions = {
  readonly [Name in CallbackName]?: (points: Matrix) => Matrix | Promise<Matrix>;
};

/** Runs a job that calls `functions`. Whatever they throw ends the job, and is what this throws. */
export async function runJobWithCallback<Result>(
  start: (engine: Addon, callback: NativeCallback) => Job<Result>,
  functions: HostFunctions,
  signal: AbortSignal | undefined,
): Promise<Result> {
  return runJob((engine) => {
    let failure: { readonly error: unknown } | undefined;
    const job = start(engine, (name, points, answer) => {
      Promise.resolve(fromNative(points))
        .then(functions[name])
        .then((values) => {
          answer({ values });
        })
        .catch((error: unknown) => {
          failure = { error };
          job.cancel();
        });
    });
    const result = job.result.catch((error: unknown) => {
      throw failure ? failure.error : error;
    });
    return { ...job, result };
  }, signal);
}
