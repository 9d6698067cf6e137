// The rarer things to say of a run: the settings really used, a note, a failure, and its removal.
import type { JSX } from "preact";
import { useState } from "preact/hooks";

import { Field } from "../../field.js";
import { Fault, useAction } from "../requests.js";
import { type Cell, contentOf, isValue, textOf, without } from "./cells.js";
import { shownSettings } from "./rounding.js";
import type { RunProps } from "./run.js";
import { SettingField } from "./settings.js";

interface DetailsProps extends RunProps {
  /** @param stored - What the field shows when nothing is typed in it. */
  readonly onType: (cell: Cell, text: string, stored: string) => void;
  readonly onSave: () => void;
  readonly onClose: () => void;
}

export function Details(props: DetailsProps): JSX.Element {
  const { run, view, notebook, refresh, onType, onSave, onClose, onDrop } = props;
  const [{ id, trial, seen, entry }, { definition }] = [run, view.study];
  const [action, [isRemoving, setRemoving]] = [useAction(), useState(false)];
  const shown = shownSettings(trial, definition);
  const words = (cell: Cell, label: string, name: string): JSX.Element => {
    const stored = textOf(contentOf(trial, cell));
    return (
      <Field label={label}>
        {(field) => (
          <input
            id={field}
            type="text"
            class="wide"
            autocomplete="off"
            aria-label={name}
            value={entry?.typed[cell] ?? stored}
            onInput={(event) => {
              onType(cell, event.currentTarget.value, stored);
            }}
          />
        )}
      </Field>
    );
  };
  const fail = (): void => {
    notebook.change(seen, ({ typed }) => {
      const failure = typed.failure?.trim() ? typed.failure : "No reason was given.";
      return { typed: { ...without(typed, isValue), failure }, request: "save" };
    });
    onClose();
  };
  const remove = action.on(async () => {
    setRemoving(!isRemoving);
    if (isRemoving) {
      await view.study.withdraw(id);
      notebook.keepReply(id, undefined);
      notebook.set(id, undefined);
      onDrop();
      refresh();
    }
    return undefined;
  });
  return (
    <div
      class="bench-details"
      onKeyDown={({ key, target, isComposing }) => {
        if (key === "Enter" && !isComposing && target instanceof HTMLInputElement) {
          onSave();
        }
      }}
    >
      <fieldset>
        <legend>Settings really used</legend>
        <div class="controls">
          {definition.variables.map((variable) => {
            const cell = `param:${variable.name}` as const;
            const stored = shown.get(variable.name) ?? "";
            return (
              <SettingField
                variable={variable}
                occasion={`used in trial ${id}`}
                value={entry?.typed[cell] ?? stored}
                onChange={(text) => {
                  onType(cell, text, stored);
                }}
              />
            );
          })}
        </div>
      </fieldset>
      <div class="controls">
        {words("Note", "Note", `Note on trial ${id}`)}
        {words("failure", "If it failed, why?", `Why trial ${id} failed`)}
        {trial.state !== "failed" && (
          <button aria-label={`Mark as failed: trial ${id}`} onClick={fail}>
            Mark as failed
          </button>
        )}
        {trial.values === undefined && (
          <button
            class={isRemoving ? "danger" : undefined}
            aria-label={`${isRemoving ? "Really remove" : "Remove"} trial ${id}`}
            onClick={remove}
            onBlur={() => {
              setRemoving(false);
            }}
          >
            {isRemoving ? "Really remove" : "Remove"}
          </button>
        )}
      </div>
      <Fault text={action.error} />
    </div>
  );
}
