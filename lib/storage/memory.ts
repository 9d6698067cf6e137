import { randomUUID } from "node:crypto";

import type { Changes, Journal, NewStudy } from "./journal.js";

/** A study with one user, whose log already holds everything. So nothing is ever new but its first entries. */
export function memoryJournal({ name, definition, entries, history = [] }: NewStudy): Journal {
  const changesSince = (since: number): Changes => ({
    entries: since === 0 ? entries : [],
    history: since === 0 ? history : [],
    revision: Math.max(since, 1),
    now: Date.now(),
  });
  return {
    name,
    definition,
    uid: randomUUID(),
    read: async (since) => Promise.resolve(changesSince(since)),
    async write(since, _, decide) {
      decide({ ...changesSince(since), turn: undefined, receipts: new Map() });
      return Promise.resolve();
    },
    close: async () => Promise.resolve(),
  };
}
