import type { JSX, RefObject } from "preact";

import { type Column, wholeText } from "./columns.js";

export type Control = HTMLInputElement & HTMLSelectElement;

interface CellFieldProps {
  readonly column: Column;
  readonly text: string;
  readonly onText: (text: string) => void;
  readonly id?: string;
  readonly label?: string;
  readonly control?: RefObject<Control | null>;
}

/** A list for a column of labels, and otherwise a place to type. */
export function CellField({ column, text, onText, ...rest }: CellFieldProps): JSX.Element {
  const shared = {
    ...{ id: rest.id, "aria-label": rest.label, ref: rest.control, value: text },
    onInput(event: Event) {
      onText((event.currentTarget as Control).value);
    },
  };
  const options = column.options?.map(wholeText);
  return options ? (
    <select {...shared}>
      {(options.includes(text) ? options : [text, ...options]).map((option) => (
        <option value={option}>{option}</option>
      ))}
    </select>
  ) : (
    <input {...shared} type="text" autocomplete="off" enterkeyhint="done" />
  );
}
