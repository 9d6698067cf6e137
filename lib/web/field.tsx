import type { JSX } from "preact";
import { useId } from "preact/hooks";

interface FieldProps {
  readonly label: string;
  /** Makes the control, given the id by which its label finds it. */
  readonly children: (id: string) => JSX.Element;
}

export function Field({ label, children }: FieldProps): JSX.Element {
  const id = useId();
  return (
    <div>
      <label for={id}>{label}</label>
      {children(id)}
    </div>
  );
}

interface ChoiceProps {
  readonly label: string;
  readonly options: readonly string[];
  /** The position of the one that is chosen. */
  readonly value: number;
  readonly onChange: (position: number) => void;
}

export function Choice({ label, options, value, onChange }: ChoiceProps): JSX.Element {
  return (
    <Field label={label}>
      {(id) => (
        <select
          id={id}
          value={value}
          onChange={(event) => {
            onChange(event.currentTarget.selectedIndex);
          }}
        >
          {options.map((text, position) => (
            <option value={position}>{text}</option>
          ))}
        </select>
      )}
    </Field>
  );
}
