// Labels, or listed numbers. Each is entered and shown by itself, since a label may hold any mark.
import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";

import type { Editing } from "./controls.js";
import { entriesOf, withEntries } from "./definition.js";
import type { Entry, Item } from "./draft.js";

const SHOWN_AT_FIRST = 24;

/** A column or a row of a spreadsheet. Where SMILES are asked for, they may be in a second column. */
function pastedEntries(text: string, { molecules }: Item): Entry[] {
  const lines = text.split(/\r\n?|\n/).map((line) => line.split("\t"));
  return molecules === "given"
    ? lines.map(([label = "", smiles = ""]) => ({ label, smiles }))
    : lines.flat().map((label) => ({ label, smiles: "" }));
}

export function Entries({ of: item, onChange }: Editing<Item>): JSX.Element {
  const [areAllShown, setAllShown] = useState(false);
  const field = useRef<HTMLInputElement>(null);
  const { entries } = item;
  const noun = item.kind === "listed" ? "number" : "label";
  const hasSmiles = item.kind === "labels" && item.molecules === "given";
  const shown = areAllShown ? entries : entries.slice(0, SHOWN_AT_FIRST);
  const enter = (all: readonly Entry[]): void => {
    setAllShown(true);
    onChange({ ...item, entries: all, typed: "" });
    field.current?.focus();
  };
  return (
    <div class="editor-entries">
      <ul class={hasSmiles ? "editor-molecules" : undefined} aria-label={`The ${noun}s`}>
        {shown.map((entry, k) => (
          <li key={entry.label}>
            <span>{entry.label}</span>
            {hasSmiles && (
              <input
                type="text"
                aria-label={`SMILES of ${entry.label}`}
                placeholder="Empty for no molecule"
                value={entry.smiles}
                spellcheck={false}
                autocapitalize="off"
                onInput={({ currentTarget: { value: smiles } }) => {
                  onChange({ ...item, entries: entries.with(k, { ...entry, smiles }) });
                }}
              />
            )}
            <button
              type="button"
              aria-label={`Remove ${entry.label}`}
              onClick={() => {
                onChange({ ...item, entries: entries.toSpliced(k, 1) });
                field.current?.focus({ preventScroll: true });
              }}
            >
              ×
            </button>
          </li>
        ))}
      </ul>
      <div class="buttons">
        <input
          ref={field}
          type="text"
          aria-label={`New ${noun}`}
          placeholder={`One ${noun}, or a pasted column`}
          value={item.typed}
          autocomplete="off"
          autocapitalize="off"
          onInput={({ currentTarget: { value: typed } }) => {
            onChange({ ...item, typed });
          }}
          onKeyDown={(event) => {
            if (event.key === "Enter" && !event.isComposing) {
              event.preventDefault();
              enter(entriesOf(item));
            }
          }}
          onPaste={(event) => {
            const text = event.clipboardData?.getData("text/plain") ?? "";
            if (/[\t\r\n]/.test(text)) {
              event.preventDefault();
              enter(withEntries({ ...item, entries: entriesOf(item) }, pastedEntries(text, item)));
            }
          }}
        />
        <button
          type="button"
          onClick={() => {
            enter(entriesOf(item));
          }}
        >
          Add
        </button>
        {shown.length < entries.length && (
          <button
            type="button"
            class="quiet"
            onClick={() => {
              setAllShown(true);
            }}
          >
            Show all {entries.length}
          </button>
        )}
      </div>
    </div>
  );
}
