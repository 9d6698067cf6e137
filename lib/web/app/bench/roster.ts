// The runs on the screen. The list grows only at its end, and a run that others finish or remove keeps its place,
// so that Enter always leads to the run that the typist expects.
import { useRef, useState } from "preact/hooks";

import type { Trial } from "../../../storage/trial.js";
import { type Entry, isUnsaved, type Notebook } from "./notebook.js";

const PAGE = 40;

/** Of the runs that others finished. Older ones go, though never while someone is typing. */
const MOST_FINISHED = 20;

export interface Run {
  readonly id: number;
  /** As the user knew it. */
  readonly seen: Trial;
  /** As it is now, or as it was last seen if it has been withdrawn. */
  readonly trial: Trial;
  readonly isWithdrawn: boolean;
  readonly entry: Entry | undefined;
}

export interface Roster {
  readonly runs: readonly Run[];
  /** Every run that awaits a result, on the screen or not. */
  readonly open: readonly Trial[];
  readonly showMore: (() => void) | undefined;
  readonly drop: (ids: readonly number[]) => void;
}

export function isOpen({ state, excluded }: Trial): boolean {
  return (state === "pending" || state === "partial") && !excluded;
}

export function isFinished({ trial, isWithdrawn, entry }: Run): boolean {
  return (isWithdrawn || !isOpen(trial)) && !isUnsaved(entry);
}

/** @param chosen - Is listed, if it is open, however many others are. */
export function useRoster(
  trials: ReadonlyMap<number, Trial>,
  notebook: Notebook,
  chosen: number | undefined,
): Roster {
  const listed = useRef(new Map<number, Trial>()).current;
  const [{ most }, setLimit] = useState({ most: PAGE });
  const open = [...trials.values()].filter(isOpen);
  // An outcome that is added makes every earlier trial partial, and those must not crowd out the runs to do.
  const first = (state: Trial["state"]): Trial[] =>
    open.filter((trial) => trial.state === state).slice(0, most);
  const noted = [...notebook.entries.values()].filter((entry) => isUnsaved(entry) || entry.undo);
  [
    ...first("pending"),
    ...first("partial"),
    ...open.filter(({ id }) => id === chosen),
    ...noted.map(({ seen }) => seen),
  ]
    .filter(({ id }) => !listed.has(id))
    .sort((a, b) => a.id - b.id)
    .forEach((trial) => listed.set(trial.id, trial));

  const runOf = (first: Trial): Run => {
    const [{ id }, entry] = [first, notebook.entries.get(first.id)];
    const seen = entry?.seen ?? first;
    return { id, seen, entry, trial: trials.get(id) ?? seen, isWithdrawn: !trials.has(id) };
  };
  const all = [...listed.values()].map(runOf);
  if (!document.activeElement?.closest(".bench-run")) {
    const others = all.filter((run) => isFinished(run) && !run.entry?.undo);
    others.slice(0, -MOST_FINISHED).forEach(({ id }) => listed.delete(id));
  }
  return {
    open,
    runs: all.filter(({ id }) => listed.has(id)),
    showMore: open.every(({ id }) => listed.has(id))
      ? undefined
      : () => {
          setLimit({ most: most + PAGE });
        },
    drop(ids) {
      for (const id of ids.filter((own) => !isUnsaved(notebook.entries.get(own)))) {
        listed.delete(id);
        notebook.set(id, undefined);
      }
    },
  };
}
