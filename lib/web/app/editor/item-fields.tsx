// The fields of one setting or result.
import type { JSX } from "preact";

import type { GuessedColumn } from "../../../study/guess/guess.js";
import { Choice } from "../../field.js";
import { Text } from "../inputs.js";
import { type Editing, fieldsOf, Json, OneOf, Remove, Tick } from "./controls.js";
import { entriesOf } from "./definition.js";
import { hasLabels, type Item, KINDS, MOLECULES, ROLES } from "./draft.js";
import { Entries } from "./entries.js";

const RESULT_ROLES = ["maximize", "minimize", "target", "outcome"] as const;

function SettingFields(props: Editing<Item>): JSX.Element {
  const [field, { of: item, onChange }] = [fieldsOf(props), props];
  const { kind } = item;
  const isRange = kind === "real" || kind === "integer";
  const setMolecules = (molecules: Item["molecules"]): void => {
    const own = item.entries.map(({ label }) => ({ label, smiles: String(label) }));
    onChange({ ...item, molecules, entries: molecules === "labels" ? own : item.entries });
  };
  return (
    <>
      <OneOf label="Kind" titles={KINDS} {...field("kind")} />
      {isRange && (
        <div class="controls">
          <Text label="Lowest" width="narrow" {...field("min")} />
          <Text label="Highest" width="narrow" {...field("max")} />
          {kind === "real" && (
            <Text label="Step" width="narrow" placeholder="any" {...field("step")} />
          )}
        </div>
      )}
      {!hasLabels(item) && kind !== "boolean" && (
        <Text label="Unit" width="narrow" {...field("unit")} />
      )}
      {(isRange || kind === "listed") && <Tick {...field("isLog")}>Log scale</Tick>}
      {kind === "labels" && (
        <OneOf
          label="Molecules"
          titles={MOLECULES}
          value={item.molecules}
          onChange={setMolecules}
        />
      )}
    </>
  );
}

function ResultFields(props: Editing<Item>): JSX.Element {
  const [field, isTarget] = [fieldsOf(props), props.of.role === "target"];
  return (
    <>
      {isTarget && <Text label="Target" width="narrow" {...field("target")} />}
      {isTarget && (
        <Text label="Tolerance, ±" width="narrow" placeholder="0" {...field("tolerance")} />
      )}
      <div class="controls">
        <Text label="At least" width="narrow" placeholder="any" {...field("least")} />
        <Text label="At most" width="narrow" placeholder="any" {...field("most")} />
      </div>
      <Text label="Unit" width="narrow" {...field("unit")} />
    </>
  );
}

function Earlier(props: Editing<Item>): JSX.Element {
  const [label, { value, onChange }] = ["In the runs so far it was", fieldsOf(props)("earlier")];
  if (!hasLabels(props.of) && props.of.kind !== "boolean") {
    return <Text {...{ label, value, onChange }} width="narrow" />;
  }
  const labels = entriesOf(props.of).map((entry) => String(entry.label));
  const options = ["", ...(hasLabels(props.of) ? labels : ["yes", "no"])];
  return (
    <Choice
      {...{ label, options }}
      value={Math.max(0, options.indexOf(value))}
      onChange={(position) => {
        onChange(options[position] ?? "");
      }}
    />
  );
}

interface ItemFieldsProps extends Editing<Item> {
  /** What it is called until it has a name. */
  readonly place: string;
  /** The column of a table that it stands for. */
  readonly column?: GuessedColumn;
  /** Stored trials know it by its name. */
  readonly isNameFixed?: boolean;
  readonly asksEarlier?: boolean;
  readonly onRemove?: () => void;
}

export function ItemFields(props: ItemFieldsProps): JSX.Element {
  const { of: item, onChange, place, column, isNameFixed, asksEarlier, onRemove } = props;
  const [field, { role, source }] = [fieldsOf(props), item];
  const isSetting = role === "setting";
  const retired = (source && "retired" in source && source.retired) || [];
  const roles = column
    ? (["setting", ...(column.isNumeric ? RESULT_ROLES : []), "note"] as const)
    : RESULT_ROLES;
  return (
    <fieldset class="editor-item" aria-label={column || isNameFixed ? item.name : place}>
      <div class="editor-name controls">
        {column || isNameFixed ? <b>{item.name}</b> : <Text label="Name" {...field("name")} />}
        {column && <span class="editor-examples">{column.examples.join(" · ")}</span>}
      </div>
      <div class="editor-fields">
        <div class="controls">
          {(column ?? !isSetting) && (
            <OneOf
              label={column ? "Role" : "Goal"}
              titles={ROLES}
              among={roles}
              {...field("role")}
            />
          )}
          {isSetting ? (
            <SettingFields {...props} />
          ) : (
            role !== "note" && <ResultFields {...props} />
          )}
        </div>
        {isSetting && (hasLabels(item) || item.kind === "listed") && <Entries {...props} />}
        {isSetting && item.kind.startsWith("observed") && (
          <p class="note">
            Such as the humidity: you cannot choose it, and give it when you ask for runs.
          </p>
        )}
        {retired.length > 0 && <p class="note">No longer suggested: {retired.join(" · ")}</p>}
        {column?.reason && column.role === role && <p class="note">{column.reason}</p>}
        {asksEarlier && (
          <div class="controls">
            <Earlier {...props} />
          </div>
        )}
        {item.others !== undefined && (
          <details>
            <summary>More about it, as text</summary>
            <Json
              label="Other keys, as JSON"
              value={item.others}
              onChange={(others) => {
                onChange({ ...item, others });
              }}
            />
          </details>
        )}
      </div>
      {onRemove && <Remove what={item.name || place} onClick={onRemove} />}
    </fieldset>
  );
}
