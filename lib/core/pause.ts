import { setImmediate } from "node:timers/promises";

/** With more, one pass over them takes milliseconds. */
const MOST_ROWS_WITHOUT_PAUSE = 1000;

/** Between passes over many rows, gives the event loop this many turns, so that a server goes on answering. */
export async function pauseFor(rows: number, turns: number = 1): Promise<void> {
  for (let turn = 0; turn < turns && rows > MOST_ROWS_WITHOUT_PAUSE; turn++) {
    await setImmediate();
  }
}
