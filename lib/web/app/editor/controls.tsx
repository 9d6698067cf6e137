// The small controls of the editor.
import type { ComponentChildren, JSX } from "preact";

import { Choice, Field } from "../../field.js";

interface Control<T> {
  readonly value: T;
  readonly onChange: (value: T) => void;
}

export interface Editing<T> {
  readonly of: T;
  readonly onChange: (changed: T) => void;
}

/** Gives the props that tie a control to one field. */
export function fieldsOf<T>({ of, onChange }: Editing<T>) {
  return <Key extends keyof T>(key: Key): Control<T[Key]> => ({
    value: of[key],
    onChange(value) {
      onChange({ ...of, [key]: value });
    },
  });
}

interface PickProps<Key extends string> extends Control<Key> {
  readonly label: string;
  readonly titles: Readonly<Record<Key, string>>;
  readonly among?: readonly NoInfer<Key>[];
}

export function OneOf<Key extends string>(props: PickProps<Key>): JSX.Element {
  const { label, titles, among = Object.keys(titles) as Key[], value, onChange } = props;
  return (
    <Choice
      label={label}
      options={among.map((key) => titles[key])}
      value={among.indexOf(value)}
      onChange={(position) => {
        onChange(among[position] ?? value);
      }}
    />
  );
}

export function Tick({
  value,
  onChange,
  children,
}: Control<boolean> & { readonly children: ComponentChildren }): JSX.Element {
  return (
    <label class="editor-tick">
      <input
        type="checkbox"
        checked={value}
        onChange={(event) => {
          onChange(event.currentTarget.checked);
        }}
      />
      <span>{children}</span>
    </label>
  );
}

export function Json({
  label,
  value,
  onChange,
}: Control<string> & { readonly label: string }): JSX.Element {
  return (
    <Field label={label}>
      {(id) => (
        <textarea
          {...{ id, value }}
          class="editor-json"
          rows={Math.min(12, value.split("\n").length + 2)}
          spellcheck={false}
          onInput={(event) => {
            onChange(event.currentTarget.value);
          }}
        />
      )}
    </Field>
  );
}

/** Once the list has been drawn again, the keyboard goes on from this part of the same section. */
export function focusNear({ currentTarget }: Event, selector: string): void {
  const section = (currentTarget as Element).closest("section");
  requestAnimationFrame(() => section?.querySelector<HTMLElement>(selector)?.focus());
}

export function Remove({
  what,
  onClick,
}: {
  readonly what: string;
  readonly onClick: () => void;
}): JSX.Element {
  return (
    <button
      type="button"
      class="quiet editor-remove"
      aria-label={`Remove ${what}`}
      onClick={(event) => {
        focusNear(event, ".editor-add");
        onClick();
      }}
    >
      Remove
    </button>
  );
}
