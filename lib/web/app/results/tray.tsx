// What became of each edit, at the foot of the window. Every screen shows it, so that none is overlooked.
import type { JSX } from "preact";

import { slippedPoint } from "../../../models/slips.js";
import { type SectionProps, type StudyView, valueIn } from "../view.js";
import { type Cell, cellIn, wholeText } from "./columns.js";
import { type Edit, type Outbox, useOutbox } from "./outbox.js";

interface EditProps {
  readonly edit: Edit;
  readonly outbox: Outbox;
}

function said(cell: Cell): string {
  return cell === null ? "blank" : typeof cell === "string" ? `“${cell}”` : wholeText(cell);
}

function subjectOf({ title, trial }: Edit): string {
  return `${title} of trial ${trial}`;
}

function Unsaved({ edit, outbox }: EditProps): JSX.Element {
  const trial = outbox.trialOf(edit);
  const theirs = trial ? cellIn(trial, edit.part, edit.name) : null;
  const discard = (): void => {
    outbox.discard(edit);
  };
  if (edit.status === "waiting") {
    return (
      <li class="results-doubt">
        <span>
          <b>Not saved yet:</b> {said(edit.to)} for {subjectOf(edit)}. It is kept in this browser,
          and will be saved when the server is back.
        </span>
      </li>
    );
  }
  return edit.status === "refused" ? (
    <li class="results-bad">
      <span>
        <b>Not saved:</b> {said(edit.to)} for {subjectOf(edit)}. {edit.message}
      </span>
      <button
        onClick={() => {
          outbox.insist(edit, edit.from);
        }}
      >
        Try again
      </button>
      <button onClick={discard}>Discard</button>
    </li>
  ) : (
    <li class="results-bad">
      <span>
        <b>Not saved:</b> someone else changed {subjectOf(edit)} to {said(theirs)} while you changed
        it to {said(edit.to)}. Which is right?
      </span>
      <button onClick={discard}>Keep theirs, {said(theirs)}</button>
      <button
        onClick={() => {
          outbox.insist(edit, theirs);
        }}
      >
        Use mine, {said(edit.to)}
      </button>
    </li>
  );
}

/** What a result would be with its decimal point moved, if it is far from the others as it stands. */
function meantBy({ trial, part, name, to }: Edit, view: StudyView): number | undefined {
  if (part !== "values" || typeof to !== "number") {
    return undefined;
  }
  const others = view.trials
    .filter(({ id, excluded }) => id !== trial && !excluded)
    .map(({ values }) => valueIn(values, name) ?? NaN);
  const unit = view.outputs.find((output) => output.name === name)?.unit;
  return slippedPoint([to, ...others], unit).find(({ row }) => row === 0)?.meant;
}

function Saved({ edit, outbox, view }: EditProps & Pick<SectionProps, "view">): JSX.Element {
  const [meant, trial] = [edit.isUndo ? undefined : meantBy(edit, view), outbox.trialOf(edit)];
  const { part, name, title, from, to } = edit;
  return (
    <li class={meant === undefined ? undefined : "results-doubt"}>
      <span>
        <b>{edit.isUndo ? "Undone" : "Saved"}:</b> {subjectOf(edit)} is {said(to)}, and was{" "}
        {said(from)}.
        {meant !== undefined && ` That is far from the other results. Was ${meant} meant?`}
      </span>
      {meant !== undefined && trial && (
        <button
          class="primary"
          onClick={() => {
            outbox.change(trial, { part, name, title, from: to, to: meant });
          }}
        >
          Change to {meant}
        </button>
      )}
      {outbox.done.length > 0 && (
        <button
          onClick={() => {
            outbox.undo();
          }}
        >
          {edit.isUndo ? "Undo another" : "Undo"}
        </button>
      )}
      <button
        class="quiet"
        onClick={() => {
          outbox.close();
        }}
      >
        Close
      </button>
    </li>
  );
}

export function EditTray({ view, refresh }: SectionProps): JSX.Element {
  const outbox = useOutbox(view, refresh);
  const unsaved = outbox.edits.filter(({ status }) => status !== "sending" && status !== "saved");
  return (
    <ul class="results-tray" aria-label="Edits" aria-live="polite">
      {unsaved.map((edit) => (
        <Unsaved key={edit.key} {...{ edit, outbox }} />
      ))}
      {outbox.latest && <Saved edit={outbox.latest} {...{ outbox, view }} />}
    </ul>
  );
}
