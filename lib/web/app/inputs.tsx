// Controls for what people type and choose, and the reading of it.
import type { JSX } from "preact";

import { toNumber } from "../../tables/numbers.js";
import { Field } from "../field.js";
import type { Action } from "./requests.js";

/** With a decimal point or a decimal comma. */
export function typedNumber(text: string, what: string): number {
  const number = toNumber(text, undefined, new Set());
  if (typeof number !== "number") {
    throw new Error(
      number === "ambiguous"
        ? `${what}: “${text}” can be read two ways. Write it with a decimal point, and no separator of thousands.`
        : text.trim() === ""
          ? `${what} is empty. Type a number.`
          : `${what}: “${text}” is not a number.`,
    );
  }
  return number;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

interface TextProps {
  readonly label: string;
  readonly value: string;
  readonly onChange: (value: string) => void;
  readonly width?: "narrow" | "wide";
  readonly placeholder?: string;
  readonly isSecret?: boolean;
}

export function Text({
  label,
  value,
  onChange,
  width,
  placeholder,
  isSecret,
}: TextProps): JSX.Element {
  return (
    <Field label={label}>
      {(id) => (
        <input
          {...{ id, value, placeholder }}
          {...(isSecret ? { type: "password" } : { type: "text" })}
          class={width}
          autocomplete="off"
          onInput={(event) => {
            onChange(event.currentTarget.value);
          }}
        />
      )}
    </Field>
  );
}

interface UploadProps {
  readonly label: string;
  readonly accept: string;
  readonly action: Action;
  readonly send: (file: File) => Promise<string | undefined>;
}

/** Sends a file as soon as it is chosen. */
export function Upload({ label, accept, action, send }: UploadProps): JSX.Element {
  return (
    <Field label={label}>
      {(id) => (
        <input
          {...{ id, accept }}
          type="file"
          onChange={(event) => {
            const [input, file] = [event.currentTarget, event.currentTarget.files?.[0]];
            // Emptied, so that the same file can be chosen again once it is corrected.
            action.on(async () => file && send(file).finally(() => (input.value = "")))(event);
          }}
        />
      )}
    </Field>
  );
}
