import { isError } from "./realms.js";

/** The stable `code` of each {@link KrigeError}. `docs/errors.md` says what each means. */
export type ErrorCode =
  | "ABORTED"
  | "ADDON_UNAVAILABLE"
  | "CONFLICTING_RESULT"
  | "CONTRADICTORY_CONSTRAINTS"
  | "DEFINITION_CHANGED"
  | "EVALUATOR_UNAVAILABLE"
  | "FILE_UNREADABLE"
  | "INTERNAL"
  | "INVALID_ARGUMENT"
  | "INVALID_DEFINITION"
  | "INVALID_TABLE"
  | "LIMIT_EXCEEDED"
  | "MISSING_PACKAGE"
  | "NO_DATA"
  | "NO_FEASIBLE_POINT"
  | "NO_MODEL"
  | "NUMERICAL_FAILURE"
  | "OUT_OF_MEMORY"
  | "REPEATED_FAILURE"
  | "SERVER_UNAVAILABLE"
  | "SPACE_EXHAUSTED"
  | "STORAGE_FAILURE"
  | "STORAGE_TOO_NEW"
  | "STUDY_CLOSED"
  | "STUDY_EXISTS"
  | "UNKNOWN_STUDY"
  | "UNKNOWN_TRIAL"
  | "UNREGISTERED_FUNCTION";

/** Every error that Krige raises. Match on `code`; the message names the cause and the cure. */
export class KrigeError extends Error {
  override readonly name = "KrigeError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }

  /**
   * A program may hold two copies of Krige, as after `jest.resetModules()`. Each knows the other's errors.
   * @internal
   */
  static override [Symbol.hasInstance](value: unknown): boolean {
    // Not for a subclass. To name the class here would have the bundler rename it.
    return Object.getPrototypeOf(this) === Error
      ? isError(value) && value.name === "KrigeError" && "code" in value
      : super[Symbol.hasInstance](value);
  }
}

export function invalidArgument(message: string): KrigeError {
  return new KrigeError("INVALID_ARGUMENT", message);
}

export function abortError(signal: AbortSignal): KrigeError {
  return new KrigeError("ABORTED", "The work was aborted.", { cause: signal.reason });
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) {
    throw abortError(signal);
  }
}

export function hasCode(error: unknown, code: ErrorCode): error is KrigeError {
  return error instanceof KrigeError && error.code === code;
}

/** The `code` of an error from Node or a driver, or the empty string. */
export function systemCode(error: unknown): string {
  return isError(error) && "code" in error && typeof error.code === "string" ? error.code : "";
}

/** The message of whatever was thrown. */
export function messageOf(thrown: unknown): string {
  return isError(thrown) ? thrown.message || systemCode(thrown) || thrown.name : String(thrown);
}
