// What this browser has typed about a study's runs. It is kept in localStorage until the server has it.
import { useEffect, useState } from "preact/hooks";

import type { Trial } from "../../../storage/trial.js";
import { notify } from "../notices.js";
import type { StudyView } from "../view.js";
import { cellsOf, type Typed } from "./cells.js";

/** The number is the version of an entry's format. */
const PREFIX = "krige-bench-1";

/** A saved run stays in sight for about a shift. */
const IN_SIGHT_MS = 12 * 3600 * 1000;

export interface Entry {
  /** The trial as the user knew it. What differs from it on the server is someone else's, and is not overwritten unasked. */
  readonly seen: Trial;
  readonly typed: Typed;
  /** The user has saved or undone, and the server has yet to answer. */
  readonly request?: "save" | "undo";
  /** Why it was refused. */
  readonly fault?: string;
  /** What would take back the last save, and when that was. */
  readonly undo?: { readonly typed: Typed; readonly time: number };
  readonly wasUndone?: boolean;
  /** Results that were queried, and that the user stands by. */
  readonly confirmed?: Typed;
}

export const isUnsaved = (entry: Entry | undefined): boolean =>
  cellsOf(entry?.typed ?? {}).length > 0;

export class Notebook {
  readonly #study: string;
  readonly #entries = new Map<number, Entry>();
  readonly #listeners = new Set<() => void>();
  /** The server's replies, which are newer than the view that they came during. `undefined` is a withdrawal. */
  readonly #replies = new Map<number, Trial | undefined>();
  #view: StudyView | undefined;
  #isCutOff = false;

  constructor(study: string) {
    this.#study = study;
    for (const key of Object.keys(localStorage).filter((own) => own.startsWith(this.#keyOf("")))) {
      try {
        const entry = JSON.parse(localStorage.getItem(key) ?? "") as Entry;
        const isRecent = Date.now() - (entry.undo?.time ?? 0) < IN_SIGHT_MS;
        this.set(entry.seen.id, isUnsaved(entry) || isRecent ? entry : undefined);
      } catch {
        // Not an entry of this page's.
      }
    }
  }

  /** By trial. */
  get entries(): ReadonlyMap<number, Entry> {
    return this.#entries;
  }

  /** Whether the last try to send got no answer. */
  get isCutOff(): boolean {
    return this.#isCutOff;
  }

  set isCutOff(value: boolean) {
    this.#isCutOff = value;
    this.#announce();
  }

  /** Each trial has a key of its own, so that two tabs do not erase each other's typing. */
  set(id: number, entry: Entry | undefined): void {
    try {
      if (entry) {
        this.#entries.set(id, entry);
        localStorage.setItem(this.#keyOf(id), JSON.stringify(entry));
      } else {
        this.#entries.delete(id);
        localStorage.removeItem(this.#keyOf(id));
      }
    } catch {
      notify(this.#study, "This browser cannot keep what you type. Save it before you reload.");
    }
    this.#announce();
  }

  /** Any change takes back a request that is still waiting, so that half a number is never sent. */
  change(seen: Trial, changes: (entry: Entry) => Partial<Entry>): void {
    const entry = this.#entries.get(seen.id) ?? { seen, typed: {} };
    const changed = { ...entry, request: undefined, fault: undefined, ...changes(entry) };
    this.set(seen.id, isUnsaved(changed) ? changed : { ...changed, request: undefined });
  }

  keepReply(id: number, trial: Trial | undefined): void {
    this.#replies.set(id, trial);
  }

  /** The latest that is known of each trial. */
  trialsOf(view: StudyView): ReadonlyMap<number, Trial> {
    if (view !== this.#view) {
      this.#view = view;
      this.#replies.clear();
    }
    const trials = new Map(view.trials.map((trial) => [trial.id, trial]));
    this.#replies.forEach((trial, id) => (trial ? trials.set(id, trial) : trials.delete(id)));
    return trials;
  }

  follow(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  #keyOf(id: number | string): string {
    return `${PREFIX}/${encodeURIComponent(this.#study)}/${id}`;
  }

  #announce(): void {
    this.#listeners.forEach((listener) => {
      listener();
    });
  }
}

const notebooks = new Map<string, Notebook>();

/** Renders again whenever it changes. */
export function useNotebook({ study: { id } }: StudyView): Notebook {
  const notebook = notebooks.get(id) ?? new Notebook(id);
  notebooks.set(id, notebook);
  const [, setToken] = useState({});
  useEffect(() => {
    const render = (): void => {
      setToken({});
    };
    render();
    return notebook.follow(render);
  }, [notebook]);
  return notebook;
}
