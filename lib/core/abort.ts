import { abortError } from "./errors.js";

/** Why a signal is aborted when the user stops the process, as by Ctrl-C. */
export class Interruption extends Error {
  override readonly name = "AbortError";
}

type Listener = (signal: AbortSignal) => void;

/** One real listener for each signal, since Node warns of a leak past ten, and a run may have hundreds. */
const listeners = new WeakMap<AbortSignal, Set<Listener>>();

function listenersOf(signal: AbortSignal): Set<Listener> {
  const known = listeners.get(signal);
  if (known) {
    return known;
  }
  const fresh = new Set<Listener>();
  listeners.set(signal, fresh);
  signal.addEventListener("abort", () => {
    for (const listener of fresh) {
      listener(signal);
    }
  });
  return fresh;
}

/** Calls `listener` when `signal` is aborted, or now if it has been. Returns a function that stops listening. */
export function onAbort(signal: AbortSignal | undefined, listener: Listener): () => void {
  if (signal?.aborted) {
    listener(signal);
  }
  const own = signal && listenersOf(signal).add(listener);
  return () => {
    own?.delete(listener);
  };
}

/** What `work` gives, unless `signal` is aborted first. The work itself is not stopped. */
export async function unlessAborted<T>(
  work: Promise<T>,
  signal: AbortSignal | undefined,
): Promise<T> {
  let stopListening = (): void => undefined;
  return new Promise<T>((resolve, reject) => {
    work.then(resolve, reject);
    stopListening = onAbort(signal, (aborted) => {
      reject(abortError(aborted));
    });
  }).finally(() => {
    stopListening();
  });
}

export async function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const waiting = new Promise<void>((resolve) => (timer = setTimeout(resolve, milliseconds)));
  return unlessAborted(waiting, signal).finally(() => {
    clearTimeout(timer);
  });
}
