// The questions that a run's card may put: whose result stands, whether one was mistyped, and what to do with one that was refused.
import type { JSX } from "preact";

import { Fault, useAction } from "../requests.js";
import { type Cell, cellsOf, contentOf, isOutcome, nameOf, textOf, without } from "./cells.js";
import type { Entry } from "./notebook.js";
import { dismissQuery, type Query } from "./queries.js";
import type { RunProps } from "./run.js";
import { rowOf } from "./store.js";

function wordsFor(cells: readonly Cell[], textAt: (cell: Cell) => string): string {
  const filled = cells.filter((cell) => textAt(cell) !== "");
  return (filled.length > 0 ? filled : cells)
    .map((cell) =>
      cell === "failure"
        ? textAt(cell) && `failed (${textAt(cell)})`
        : `${nameOf(cell)} ${textAt(cell) || "blank"}`,
    )
    .map((words) => words || "not failed")
    .join(", ");
}

interface DisputeProps extends RunProps {
  readonly entry: Entry;
  readonly cells: readonly Cell[];
}

export function Dispute({ run, entry, cells, notebook }: DisputeProps): JSX.Element {
  const [{ id, trial }, { typed }] = [run, entry];
  const isOfFailure = cells.some(isOutcome) && ("failure" in typed || cells.includes("failure"));
  const isLost = (cell: Cell): boolean => cells.includes(cell) || (isOfFailure && isOutcome(cell));
  const keep = (kept: Entry["typed"]) => (): void => {
    notebook.change(trial, () => ({ seen: trial, typed: kept, request: "save", undo: undefined }));
  };
  return (
    <div class="bench-remark" role="alert">
      <p>
        Someone else has meanwhile stored{" "}
        <b>{wordsFor(cells, (cell) => textOf(contentOf(trial, cell)))}</b>. You typed{" "}
        <b>{wordsFor(cellsOf(typed).filter(isLost), (cell) => typed[cell] ?? "")}</b>.
      </p>
      <button aria-label={`Keep mine for trial ${id}`} onClick={keep(typed)}>
        Keep mine
      </button>
      <button aria-label={`Keep theirs for trial ${id}`} onClick={keep(without(typed, isLost))}>
        Keep theirs
      </button>
    </div>
  );
}

export function Orphan(props: RunProps & { readonly entry: Entry }): JSX.Element {
  const [{ run, entry, notebook, view, refresh, onDrop }, action] = [props, useAction()];
  const discard = (): void => {
    notebook.set(run.id, undefined);
    onDrop();
  };
  const add = action.on(async () => {
    const [added] = await view.study.add([rowOf(entry, view)]);
    discard();
    if (added) {
      notebook.keepReply(added.id, added);
      notebook.set(added.id, { seen: added, typed: {}, undo: { typed: {}, time: Date.now() } });
    }
    refresh();
    return undefined;
  });
  return (
    <div class="bench-remark" role="alert">
      <p>
        Someone else has removed this run. You typed{" "}
        <b>{wordsFor(cellsOf(entry.typed), (cell) => entry.typed[cell] ?? "")}</b>.
      </p>
      <button aria-label={`Keep as a new trial: trial ${run.id}`} onClick={add}>
        Keep as a new trial
      </button>
      <button aria-label={`Discard trial ${run.id}`} onClick={discard}>
        Discard
      </button>
      <Fault text={action.error} />
    </div>
  );
}

export function Slip(props: RunProps & { readonly query: Query }): JSX.Element {
  const { run, notebook, view, query } = props;
  const [{ output, value, meant, grounds }, cell] = [query, `value:${query.output.name}`];
  const answer = (changes: (entry: Entry) => Partial<Entry>) => (): void => {
    notebook.change(run.trial, changes);
    dismissQuery(view, run.id, value);
  };
  return (
    <div class="bench-remark" role="alert">
      <p>
        Was <b>{meant}</b> meant for {output.name}? {value} is far from {grounds}.
      </p>
      <button
        class="primary"
        onClick={answer(() => ({
          seen: run.trial,
          typed: { [cell]: `${meant}` },
          request: "save",
        }))}
      >
        Change to {meant}
      </button>
      <button
        onClick={answer(({ confirmed }) => ({ confirmed: { ...confirmed, [cell]: `${value}` } }))}
      >
        {value} is right
      </button>
    </div>
  );
}

export function Refusal({ run: { id, seen, entry }, notebook }: RunProps): JSX.Element | null {
  return entry?.fault === undefined ? null : (
    <div class="bench-remark bench-refusal" role="alert">
      <p>{entry.fault}</p>
      <button
        aria-label={`Discard what I typed for trial ${id}`}
        onClick={() => {
          notebook.change(seen, () => ({ typed: {} }));
        }}
      >
        Discard what I typed
      </button>
    </div>
  );
}
