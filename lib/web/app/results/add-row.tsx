// A run that was made without a suggestion, or that someone wants made.
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

import type { Trial } from "../../../storage/trial.js";
import { Field } from "../../field.js";
import { Outcome, useAction } from "../requests.js";
import type { StudyView } from "../view.js";
import { CellField } from "./cell-field.js";
import { type Column, readCell } from "./columns.js";

interface AddRowProps {
  readonly view: StudyView;
  readonly columns: readonly Column[];
  readonly onEnd: (added?: Trial) => void;
}

export function AddRow({ view: { study }, columns, onEnd }: AddRowProps): JSX.Element {
  const action = useAction();
  const [typed, setTyped] = useState(new Map<string, string>());
  const form = useRef<HTMLFormElement>(null);
  useEffect(() => form.current?.querySelector<HTMLElement>("input, select")?.focus(), []);
  const fields = ["params", "values"].flatMap((own) => columns.filter(({ part }) => part === own));
  const add = action.on(async () => {
    const mayBeBlank = ({ name, part }: Column): boolean =>
      part === "values" ||
      study.definition.variables.some((own) => own.name === name && "when" in own);
    const cells = fields.flatMap((column) => {
      const text = typed.get(column.key) ?? "";
      return text.trim() === "" && mayBeBlank(column)
        ? []
        : [[column.name, readCell(column, text)]];
    });
    onEnd((await study.add([Object.fromEntries(cells) as Trial["params"]]))[0]);
    return undefined;
  });
  return (
    <form ref={form} class="results-panel" aria-label="Add a row" onSubmit={add}>
      <h3>Add a row</h3>
      <p class="note">With no results, it waits on the bench to be run.</p>
      <div class="controls">
        {fields.map((column) => (
          <Field key={column.key} label={column.title}>
            {(id) => (
              <CellField
                {...{ id, column }}
                text={typed.get(column.key) ?? ""}
                onText={(text) => {
                  setTyped((before) => new Map(before).set(column.key, text));
                }}
              />
            )}
          </Field>
        ))}
        <div class="buttons">
          <button class="primary">Add</button>
          <button
            type="button"
            onClick={() => {
              onEnd();
            }}
          >
            Cancel
          </button>
        </div>
      </div>
      <Outcome of={action} />
    </form>
  );
}
