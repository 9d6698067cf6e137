// A variable as it is typed in, and as the server takes it.
import type { JSX } from "preact";

import type { Variable } from "../../space/variable.js";
import { Choice } from "../field.js";
import { Text, typedNumber } from "./inputs.js";

const KINDS = [
  { title: "Number", type: "real" },
  { title: "Number, log scale", type: "real", scale: "log" },
  { title: "Whole number", type: "integer" },
  { title: "Listed numbers", type: "discrete" },
  { title: "Labels", type: "categorical" },
] as const;

export interface VariableDraft {
  /** A position in `KINDS`. */
  readonly kind: number;
  readonly name: string;
  readonly unit: string;
  readonly min: string;
  readonly max: string;
  readonly options: string;
}

export const NO_VARIABLE: VariableDraft = {
  kind: 0,
  name: "",
  unit: "",
  min: "",
  max: "",
  options: "",
};

export function toVariable({ kind, min, max, options, ...draft }: VariableDraft): Variable {
  const [name, unit, own] = [draft.name.trim(), draft.unit.trim(), KINDS[kind] ?? KINDS[0]];
  if (name === "") {
    throw new Error("A variable has no name. Give it one.");
  }
  const common = { name, ...(unit && { unit }) };
  // Semicolons let labels and decimals hold commas.
  const listed = options
    .split(options.includes(";") ? ";" : ",")
    .map((option) => option.trim())
    .filter(Boolean);
  switch (own.type) {
    case "categorical":
      return { ...common, type: own.type, values: listed };
    case "discrete":
      return {
        ...common,
        type: own.type,
        allowed_values: listed.map((option) => typedNumber(option, `An option of ${name}`)),
      };
    default:
      return {
        ...common,
        type: own.type,
        min: typedNumber(min, `The lowest ${name}`),
        max: typedNumber(max, `The highest ${name}`),
        ...("scale" in own && { scale: own.scale }),
      };
  }
}

interface VariableFieldsProps {
  readonly draft: VariableDraft;
  readonly onChange: (draft: VariableDraft) => void;
}

export function VariableFields({ draft, onChange }: VariableFieldsProps): JSX.Element {
  const bound = <Key extends keyof VariableDraft>(
    key: Key,
  ): { value: VariableDraft[Key]; onChange: (value: VariableDraft[Key]) => void } => ({
    value: draft[key],
    onChange(value) {
      onChange({ ...draft, [key]: value });
    },
  });
  const type = KINDS[draft.kind]?.type;
  return (
    <>
      <Text label="Name" {...bound("name")} />
      <Choice label="Kind" options={KINDS.map(({ title }) => title)} {...bound("kind")} />
      {type === "real" || type === "integer" ? (
        <>
          <Text label="Lowest" width="narrow" {...bound("min")} />
          <Text label="Highest" width="narrow" {...bound("max")} />
        </>
      ) : (
        <Text
          label="Options, between commas or semicolons"
          width="wide"
          placeholder={type === "discrete" ? "0.5, 1, 2" : "Pt, Pd, Ni"}
          {...bound("options")}
        />
      )}
      <Text label="Unit" width="narrow" {...bound("unit")} />
    </>
  );
}
