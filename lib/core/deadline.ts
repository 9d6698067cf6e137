// A deadline travels with a call's signal, which already reaches every job that the call starts.
import { show } from "./checks.js";
import { invalidArgument } from "./errors.js";

/** On the clock of `performance.now`. */
const deadlines = new WeakMap<AbortSignal, number>();

export function checkSeconds(seconds: unknown, name: string): number {
  if (typeof seconds !== "number" || !(seconds >= 0.001 && seconds <= 1e9)) {
    throw invalidArgument(`${name} must be a number from 0.001 to 1e9, not ${show(seconds)}.`);
  }
  return seconds;
}

export function checkSignal(signal: unknown): void {
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw invalidArgument(`signal must be an AbortSignal, not ${show(signal)}.`);
  }
}

/** Infinite without a deadline, and negative after it. */
export function secondsLeft(signal: AbortSignal | undefined): number {
  const deadline = signal && deadlines.get(signal);
  return deadline === undefined ? Infinity : (deadline - performance.now()) / 1000;
}

/** A signal that follows `signal`, and whose jobs settle for the best they have after `seconds`. */
export function withDeadline(
  signal: AbortSignal | undefined,
  seconds: number,
): AbortSignal | undefined {
  if (seconds === Infinity) {
    return signal;
  }
  checkSignal(signal);
  const limited = AbortSignal.any(signal ? [signal] : []);
  deadlines.set(limited, performance.now() + 1000 * seconds);
  return limited;
}
