// Corrections on their way to the server. Each is kept in the browser's storage until it is stored or given up, so
// neither a lost connection nor a reload loses it.
import { useEffect, useState } from "preact/hooks";

import { ServerError } from "../../../client/index.js";
import { messageOf } from "../../../core/errors.js";
import type { Trial } from "../../../storage/trial.js";
import type { Correction } from "../../../study/changes/correction.js";
import { dismiss } from "../notices.js";
import type { StudyView } from "../view.js";
import { type Cell, cellIn, type Part } from "./columns.js";

const RESEND_MS = 2000;

/** A connection may hang rather than fail. An edit that takes this long is shown as not saved yet. */
const PATIENCE_MS = 3000;

/** The refusals that say nothing against the correction itself. */
const PASSING = [0, 401, 429, 502, 503, 504];

interface Change {
  readonly part: Part;
  readonly name: string;
  readonly title: string;
  /** What the user saw there. */
  readonly from: Cell;
  readonly to: Cell;
}

export interface Edit extends Change {
  readonly key: string;
  readonly trial: number;
  readonly status: "sending" | "waiting" | "conflict" | "refused" | "saved";
  /** The server's reason for a refusal. */
  readonly message?: string;
  /** Why the trial had failed, if this gives it a result. Undoing that makes it a failure again. */
  readonly failure?: string;
  readonly isUndo?: boolean;
}

export function isSameCell(a: Pick<Edit, "trial" | "part" | "name">, b: typeof a): boolean {
  return a.trial === b.trial && a.part === b.part && a.name === b.name;
}

function correctionOf(edit: Edit, trial: Trial | undefined): Correction {
  const { part, name, from, to, failure, isUndo } = edit;
  // `expected` goes by name alone, so it cannot see a note that is named as a setting or a result is.
  const isHidden =
    part === "metadata" && Object.hasOwn({ ...trial?.params, ...trial?.values }, name);
  return {
    ...(isUndo && failure !== undefined ? { failure } : { [part]: { [name]: to } }),
    ...(!isHidden && { expected: { [name]: from } }),
    ...(isUndo && { reason: "Undo" }),
  };
}

export class Outbox {
  /** Oldest first. A saved one stays until the study has been read again, so that its cell does not flicker. */
  edits: readonly Edit[] = [];
  /** What has been saved from this tab, and can be undone, latest last. */
  done: readonly Edit[] = [];
  /** The last one that was saved, until its message is closed. */
  latest: Edit | undefined;
  readonly listeners = new Set<() => void>();
  readonly #prefix: string;
  #view: StudyView;
  #refresh: () => void = () => undefined;
  #isSending = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(view: StudyView) {
    this.#view = view;
    this.#prefix = `krige-edit ${view.path} `;
    try {
      this.edits = Object.keys(localStorage)
        .filter((key) => key.startsWith(this.#prefix))
        .sort()
        .map((key) => ({ ...(JSON.parse(localStorage.getItem(key) ?? "") as Edit), key }));
    } catch {
      // A browser may forbid storage. Edits then last as long as the tab.
    }
  }

  /** Takes each new reading of the study. */
  follow(view: StudyView, refresh: () => void): void {
    this.#refresh = refresh;
    if (view !== this.#view) {
      this.edits = this.edits.filter(({ status }) => status !== "saved");
    }
    this.#view = view;
  }

  trialOf({ trial }: Edit): Trial | undefined {
    return this.#view.trials.find(({ id }) => id === trial);
  }

  change(trial: Trial, change: Change): void {
    const cell = { ...change, trial: trial.id };
    // Typing over an edit that was not taken replaces it.
    const stuck = this.edits.find(
      (own) => isSameCell(own, cell) && (own.status === "conflict" || own.status === "refused"),
    );
    const failure = trial.state === "failed" && change.part === "values" ? trial.reason : undefined;
    if (stuck) {
      this.discard(stuck);
    }
    const seen = stuck?.status === "conflict" ? cellIn(trial, cell.part, cell.name) : stuck?.from;
    this.#add({ ...cell, failure, from: seen === undefined ? change.from : seen });
  }

  undo(): void {
    const last = this.done.at(-1);
    if (last) {
      this.done = this.done.slice(0, -1);
      this.#add({ ...last, from: last.to, to: last.from, isUndo: true });
    }
  }

  /** Stores it over `seen`, unless the cell has changed again. */
  insist(edit: Edit, seen: Cell): void {
    this.#replace(edit, { ...edit, from: seen, status: "sending" });
    void this.send();
  }

  discard(edit: Edit): void {
    this.#replace(edit, undefined);
  }

  close(): void {
    this.latest = undefined;
    this.#announce();
  }

  /** One at a time and in order, since a later edit of a cell expects the earlier. */
  async send(): Promise<void> {
    const edit = this.edits.find(({ status }) => status === "sending" || status === "waiting");
    if (this.#isSending || edit === undefined) {
      return;
    }
    clearTimeout(this.#timer);
    this.#isSending = true;
    this.#timer = setInterval(() => {
      this.#markWaiting();
    }, PATIENCE_MS);
    const outcome = await this.#view.study
      .correct(edit.trial, correctionOf(edit, this.trialOf(edit)))
      .then(
        () => ({ status: "saved" }) as const,
        (error: unknown) => {
          const { status = 0, code = "" } = error instanceof ServerError ? error : {};
          return PASSING.includes(status)
            ? ({ status: "waiting" } as const)
            : code === "CONFLICTING_RESULT"
              ? ({ status: "conflict" } as const)
              : ({ status: "refused", message: messageOf(error) } as const);
        },
      );
    this.#isSending = false;
    clearInterval(this.#timer);
    if (outcome.status === "waiting") {
      this.#markWaiting();
      this.#timer = setTimeout(() => void this.send(), RESEND_MS);
      return;
    }
    if (outcome.status === "saved") {
      // The server's query of the old value is answered.
      const queried = `"${edit.name}" of trial ${edit.trial}, ${String(edit.from)},`;
      dismiss(this.#view.study.id, (message) => message.includes(queried));
      this.latest = edit;
      this.done = edit.isUndo ? this.done : [...this.done, edit];
    }
    this.#replace(edit, { ...edit, ...outcome });
    this.#refresh();
    return this.send();
  }

  #markWaiting(): void {
    for (const edit of this.edits.filter(({ status }) => status === "sending")) {
      this.#replace(edit, { ...edit, status: "waiting" });
    }
  }

  #add(given: Omit<Edit, "key" | "status">): void {
    // Keys sort by time, and differ between tabs.
    const key = `${this.#prefix}${Date.now()} ${Math.random()}`;
    const edit: Edit = { ...given, key, status: navigator.onLine ? "sending" : "waiting" };
    this.edits = [...this.edits, edit];
    this.latest = undefined;
    this.#replace(edit, edit);
    void this.send();
  }

  #replace({ key }: Edit, next: Edit | undefined): void {
    this.edits = this.edits.flatMap((own) => (own.key === key ? (next ?? []) : own));
    try {
      if (next && next.status !== "saved") {
        localStorage.setItem(key, JSON.stringify(next));
      } else {
        localStorage.removeItem(key);
      }
    } catch {
      // As above.
    }
    this.#announce();
  }

  #announce(): void {
    this.listeners.forEach((listener) => {
      listener();
    });
  }
}

/** By study. They outlast a change of screen. */
const outboxes = new Map<string, Outbox>();

export function useOutbox(view: StudyView, refresh: () => void): Outbox {
  const outbox = outboxes.get(view.path) ?? new Outbox(view);
  outboxes.set(view.path, outbox);
  outbox.follow(view, refresh);
  const [, setCount] = useState(0);
  useEffect(() => {
    const redraw = (): void => {
      setCount((count) => count + 1);
    };
    outbox.listeners.add(redraw);
    void outbox.send();
    return () => outbox.listeners.delete(redraw);
  }, [outbox]);
  return outbox;
}
