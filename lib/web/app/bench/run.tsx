// One run's card: what to do, why, and what came of it.
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

import { digits } from "../../../core/wording.js";

import { type SectionProps, valueIn } from "../view.js";
import { type Cell, cellsOf, contentOf, disputedCells, isValue, without } from "./cells.js";
import { Details } from "./details.js";
import type { Forecast } from "./forecasts.js";
import { isUnsaved, type Notebook } from "./notebook.js";
import type { Query } from "./queries.js";
import { Dispute, Orphan, Refusal, Slip } from "./remarks.js";
import { ResultField } from "./result-field.js";
import type { Run } from "./roster.js";
import { Settings } from "./settings.js";

export interface RunProps extends SectionProps {
  readonly run: Run;
  readonly notebook: Notebook;
  readonly onDrop: () => void;
}

interface CardProps extends RunProps {
  readonly forecast: Forecast | undefined;
  readonly queries: readonly Query[];
  /** The outputs that are not known to be positive. */
  readonly signed: ReadonlySet<string>;
  readonly onBlock: (text: string, column: number) => void;
}

type Badge = readonly [words: string, tone: string];

function badgeOf({ run, view, notebook }: RunProps): Badge | undefined {
  const { id, trial, seen, entry, isWithdrawn } = run;
  if (isUnsaved(entry)) {
    return entry?.request && !notebook.isCutOff ? ["Saving…", ""] : ["Not saved", "bench-unsaved"];
  }
  if (isWithdrawn) {
    return ["Removed elsewhere", "failed"];
  }
  const badges: Record<typeof trial.state, Badge | undefined> = {
    // A run whose result was undone here is held for this user.
    pending:
      view.running.has(id) && !entry?.wasUndone ? ["Running elsewhere", "running"] : undefined,
    partial: ["Partly saved", "partial"],
    completed: [seen.state === "completed" ? "Saved" : "Saved elsewhere", "best"],
    failed: ["Failed", "failed"],
    stopped: ["Stopped early", ""],
  };
  return badges[trial.state];
}

export function RunCard(props: CardProps): JSX.Element {
  const { run, view, notebook, forecast, queries, chosen } = props;
  const { id, trial, seen, entry, isWithdrawn } = run;
  const card = useRef<HTMLDivElement>(null);
  const [isExpanded, setExpanded] = useState(() =>
    cellsOf(entry?.typed ?? {}).some((cell) => !isValue(cell)),
  );
  const focus = (): void => card.current?.querySelector("input")?.focus();
  useEffect(() => {
    if (chosen === id) {
      focus();
    }
  }, [chosen]);

  const onType = (cell: Cell, text: string, stored: string): void => {
    notebook.change(seen, ({ typed }) => ({
      typed: text === stored ? without(typed, (own) => own === cell) : { ...typed, [cell]: text },
    }));
  };
  const save = (): void => {
    if (isUnsaved(notebook.entries.get(id))) {
      notebook.change(seen, () => ({ request: "save" }));
    }
  };
  const close = (): void => {
    setExpanded(false);
    card.current?.focus();
  };
  const undo = (): void => {
    notebook.change(seen, (own) => ({ typed: own.undo?.typed, request: "undo", wasUndone: true }));
    focus();
  };
  const [badge, isDirty] = [badgeOf(props), isUnsaved(entry)];
  const disputed = entry ? disputedCells(entry.typed, seen, trial, view) : [];
  const [note, failure] = [contentOf(trial, "Note"), contentOf(trial, "failure")];
  const canSave = isDirty && !isWithdrawn && disputed.length === 0;
  const canUndo = !isDirty && !isWithdrawn && cellsOf(entry?.undo?.typed ?? {}).length > 0;
  return (
    <div
      ref={card}
      class="bench-run"
      role="group"
      aria-label={`Trial ${id}`}
      tabIndex={-1}
      onClickCapture={({ target }) => {
        // An answer takes its question away, and the keyboard would lose its place.
        if (target instanceof Element && target.matches(".bench-remark button")) {
          card.current?.focus({ preventScroll: true });
        }
      }}
    >
      <div class="bench-head">
        <h3>Trial {id}</h3>
        <span role="status">{badge && <span class={`badge ${badge[1]}`}>{badge[0]}</span>}</span>
        {view.outside.has(id) && <span class="badge failed">Outside the space</span>}
      </div>
      <div class="bench-recipe">
        <Settings trial={trial} definition={view.study.definition} />
        <p class="bench-reason">{forecast?.reason}</p>
        {view.outside.has(id) && (
          <p>A setting is out of its range or breaks a constraint, so this cannot be the best.</p>
        )}
        {note !== null && <p>Note: {note}</p>}
        {failure !== null && <p>Failed: {failure}</p>}
      </div>
      <div class="bench-results">
        {view.outputs.map((output, column) => {
          const [cell, value] = [
            `value:${output.name}` as const,
            valueIn(trial.values, output.name),
          ];
          const stored = value === undefined ? "" : digits(value, 12);
          return (
            <ResultField
              key={output.name}
              {...{ id, output, stored }}
              typed={entry?.typed[cell]}
              estimate={valueIn(forecast?.estimates, output.name)}
              mayBeNegative={props.signed.has(output.name)}
              onType={(text) => {
                onType(cell, text, stored);
              }}
              onEnter={column === view.outputs.length - 1 ? save : undefined}
              onBlock={(text) => {
                props.onBlock(text, column);
              }}
            />
          );
        })}
      </div>
      <div class="bench-actions">
        <button
          class={canSave ? "primary" : undefined}
          hidden={canUndo}
          disabled={!canSave}
          aria-label={`Save trial ${id}`}
          onClick={() => {
            save();
            card.current?.focus();
          }}
        >
          Save
        </button>
        {canUndo && (
          <button
            aria-label={`Undo trial ${id}`}
            onClick={({ detail: clicks }) => {
              // It takes the place of Save, under a double click.
              if (clicks < 2) {
                undo();
              }
            }}
          >
            Undo
          </button>
        )}
        <button
          class="quiet"
          aria-label={`More about trial ${id}`}
          aria-expanded={isExpanded}
          disabled={isWithdrawn}
          onClick={() => {
            setExpanded(!isExpanded);
          }}
        >
          More
        </button>
      </div>
      {isExpanded && !isWithdrawn && (
        <Details {...props} onType={onType} onSave={save} onClose={close} />
      )}
      {entry && isDirty ? (
        isWithdrawn ? (
          <Orphan {...props} entry={entry} />
        ) : disputed.length > 0 ? (
          <Dispute {...props} entry={entry} cells={disputed} />
        ) : (
          <Refusal {...props} />
        )
      ) : (
        queries.map((query) => <Slip {...props} query={query} />)
      )}
    </div>
  );
}
