// A run's settings, to read and to change.
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";

import { extent } from "../../../core/statistics.js";
import { titleOf } from "../../../plots/style.js";
import type { Variable } from "../../../space/variable.js";
import type { Trial } from "../../../storage/trial.js";
import type { StudyDefinition } from "../../../study/definition.js";
import { Field } from "../../field.js";
import { choicesOf, textOf } from "./cells.js";
import { shownSettings } from "./rounding.js";

/** In pixels, roughly: a letter of a name and of a label, and a number with its unit. */
const [NAME_LETTER, LABEL_LETTER, NUMBER] = [7.5, 12, 96];

/** If one setting is wider, each gets a line. No label is cut, since it says what to take from the shelf. */
const WIDEST_COLUMN = 240;

function columnWidth({ variables }: StudyDefinition): number {
  const widths = variables.flatMap((variable) => [
    NAME_LETTER * variable.name.length,
    ...(choicesOf(variable)?.map((label) => LABEL_LETTER * textOf(label).length) ?? [NUMBER]),
  ]);
  return extent(widths).max;
}

interface SettingsProps {
  readonly trial: Trial;
  readonly definition: StudyDefinition;
}

export function Settings({ trial, definition }: SettingsProps): JSX.Element {
  const { params, suggested } = trial;
  const [shown, planned] = useMemo(
    () => [
      shownSettings(trial, definition),
      suggested && shownSettings({ params: suggested }, definition),
    ],
    [params, suggested, definition],
  );
  const width = useMemo(() => columnWidth(definition), [definition]);
  return (
    <dl
      class={width > WIDEST_COLUMN ? "bench-settings bench-long" : "bench-settings"}
      style={{ "--column": `${Math.ceil(width)}px` }}
    >
      {definition.variables.map((variable) => {
        const { name, unit } = variable;
        const text = shown.get(name);
        return (
          text !== undefined && (
            <div>
              <dt>{name}</dt>
              <dd>
                {text}
                {unit && <span> {unit}</span>}
                {planned?.has(name) && suggested?.[name] !== params[name] && (
                  <small>planned: {planned.get(name)}</small>
                )}
              </dd>
            </div>
          )
        );
      })}
    </dl>
  );
}

interface SettingFieldProps {
  readonly variable: Variable;
  /** Ends its accessible name, such as "used in trial 7". */
  readonly occasion: string;
  readonly value: string;
  readonly onChange: (text: string) => void;
}

export function SettingField(props: SettingFieldProps): JSX.Element {
  const { variable, occasion, value, onChange } = props;
  const choices = choicesOf(variable)?.map(textOf);
  const common = {
    value,
    "aria-label": `${variable.name} ${occasion}`,
    onInput(event: { currentTarget: { value: string } }) {
      onChange(event.currentTarget.value);
    },
  };
  return (
    <Field label={titleOf(variable)}>
      {(id) =>
        choices ? (
          <select id={id} {...common}>
            {[...new Set([...(value === "" ? [""] : []), ...choices, value])].map((text) => (
              <option value={text}>{text}</option>
            ))}
          </select>
        ) : (
          <input id={id} type="text" class="narrow" autocomplete="off" {...common} />
        )
      }
    </Field>
  );
}
