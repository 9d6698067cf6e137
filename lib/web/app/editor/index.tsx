// The form of a whole definition, for a new study and for a running one.
import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";

import type { GuessedColumn } from "../../../study/guess/guess.js";
import { Text } from "../inputs.js";
import { type Editing, fieldsOf, focusNear, Json } from "./controls.js";
import { settingsOf } from "./definition.js";
import { blankItem, type Draft, type Item, keyOf, newKey } from "./draft.js";
import { ItemFields } from "./item-fields.js";
import { RuleFields } from "./rule-fields.js";

const OPTIONS = [
  ['"replicates": true', "Settings may be suggested again."],
  ['"shared": ["temperature"]', "All the runs of a batch have one temperature, as on one plate."],
  ['"general": ["substrate"]', "Look for settings that suit every substrate."],
  ['"initial_trials": 10', "So many runs are spread out before the model chooses."],
] as const;

interface PartProps {
  readonly title: string;
  readonly about: string;
  readonly adds?: { readonly text: string; readonly onClick: () => void };
  readonly children: ComponentChildren;
}

function Part({ title, about, adds, children }: PartProps): JSX.Element {
  return (
    <section class="editor-part" aria-label={title}>
      <h2>{title}</h2>
      <p class="note">{about}</p>
      {children}
      {adds && (
        <button
          type="button"
          class="editor-add"
          onClick={(event) => {
            focusNear(event, "fieldset:last-of-type :is(input, select)");
            adds.onClick();
          }}
        >
          {adds.text}
        </button>
      )}
    </section>
  );
}

interface EditorProps extends Editing<Draft> {
  /** Of the table that the study starts from. Each is an item, with any role. */
  readonly columns?: readonly GuessedColumn[];
  readonly hasTrials?: boolean;
}

export function NameField(props: Editing<Draft>): JSX.Element {
  return (
    <div class="controls">
      <Text label="The study's name" width="wide" {...fieldsOf(props)("name")} />
    </div>
  );
}

export function Editor(props: EditorProps): JSX.Element {
  const { of: draft, onChange, columns, hasTrials = false } = props;
  const [{ items, rules }, settings, field] = [draft, settingsOf(draft), fieldsOf(props)];
  const [setItems, setRules] = [field("items").onChange, field("rules").onChange];
  const [hadOptions] = useState(draft.options !== "");
  const fieldsFor = (noun: string) => (item: Item, k: number) => (
    <ItemFields
      key={item.key}
      of={item}
      place={`${noun} ${k + 1}`}
      column={columns?.find(({ name }) => keyOf(name) === item.key)}
      isNameFixed={hasTrials && item.source !== undefined}
      asksEarlier={hasTrials && item.source === undefined && item.role === "setting"}
      onChange={(changed) => {
        setItems(items.with(items.indexOf(item), changed));
      }}
      onRemove={
        columns
          ? undefined
          : () => {
              setItems(items.filter((other) => other !== item));
            }
      }
    />
  );
  const adding = (text: string, role: Item["role"]): PartProps["adds"] => ({
    text,
    onClick() {
      setItems([...items, blankItem(role)]);
    },
  });
  const addRule = (): void => {
    onChange({
      ...draft,
      rules: [...rules, { key: newKey(), kind: "mixture", terms: [], amount: "" }],
    });
  };
  return (
    <>
      {columns ? (
        <Part
          title="Columns"
          about="Results come first. Ranges are those of the table: widen any that you could take further."
        >
          {items.map(fieldsFor("Column"))}
        </Part>
      ) : (
        <>
          <Part
            title="Settings"
            about="What you can change from run to run, such as a temperature or a solvent."
            adds={adding("Add a setting", "setting")}
          >
            {settings.map(fieldsFor("Setting"))}
          </Part>
          <Part
            title="Results"
            about="What you measure. With several goals, Krige looks for the best trade-offs. A run that breaks a limit is never the best."
            adds={adding("Add a result", "maximize")}
          >
            {items.filter(({ role }) => role !== "setting").map(fieldsFor("Result"))}
          </Part>
        </>
      )}
      <Part
        title="Rules"
        about="What every suggested run has to meet, such as parts that add up to 100."
        adds={{ text: "Add a rule", onClick: addRule }}
      >
        {rules.map((rule, k) => (
          <RuleFields
            key={rule.key}
            {...{ settings, of: rule, place: `Rule ${k + 1}` }}
            onChange={(changed) => {
              setRules(rules.with(k, changed));
            }}
            onRemove={() => {
              setRules(rules.toSpliced(k, 1));
            }}
          />
        ))}
      </Part>
      <section class="editor-options">
        <details open={hadOptions}>
          <summary>Laboratory and other options</summary>
          <Json label="Options, as JSON" {...field("options")} />
          <p class="note">
            Put them between {"{ and }"}, with commas between them. The manual lists them all. For
            example:
          </p>
          <ul class="note">
            {OPTIONS.map(([text, meaning]) => (
              <li>
                <code>{text}</code> {meaning}
              </li>
            ))}
          </ul>
        </details>
      </section>
    </>
  );
}
