import type { JSX } from "preact";
import { useState } from "preact/hooks";

import { Choice } from "../field.js";
import { Text } from "./inputs.js";
import { Heading, linkTo } from "./navigation.js";
import { Outcome, useAccess, useAction } from "./requests.js";
import { NO_VARIABLE, toVariable, VariableFields } from "./variable-form.js";

const NO_OBJECTIVE = { name: "", unit: "", goal: 0 };

interface RowsProps<T> {
  readonly noun: string;
  readonly rows: readonly T[];
  readonly blank: T;
  readonly onChange: (rows: readonly T[]) => void;
  readonly children: (row: T, change: (row: T) => void) => JSX.Element;
}

/** A list that grows and shrinks, and is never empty. */
function Rows<T>({ noun, rows, blank, onChange, children }: RowsProps<T>): JSX.Element {
  const resize = (next: readonly T[]) => (event: Event) => {
    const list = (event.currentTarget as HTMLElement).closest("section");
    onChange(next);
    requestAnimationFrame(() =>
      list?.querySelector<HTMLElement>("fieldset:last-of-type input")?.focus(),
    );
  };
  return (
    <>
      {rows.map((row, k) => (
        <fieldset class="controls" aria-label={`${noun} ${k + 1}`}>
          {children(row, (changed) => {
            onChange(rows.with(k, changed));
          })}
          {rows.length > 1 && (
            <button type="button" class="quiet" onClick={resize(rows.toSpliced(k, 1))}>
              Remove
            </button>
          )}
        </fieldset>
      ))}
      <button type="button" onClick={resize([...rows, blank])}>
        Add {noun.toLowerCase()}
      </button>
    </>
  );
}

export function NewStudy(): JSX.Element {
  const [{ client }, action] = [useAccess(), useAction()];
  const [name, setName] = useState("");
  const [variables, setVariables] = useState<readonly (typeof NO_VARIABLE)[]>([NO_VARIABLE]);
  const [objectives, setObjectives] = useState<readonly (typeof NO_OBJECTIVE)[]>([NO_OBJECTIVE]);
  const create = action.on(async () => {
    const definition = {
      variables: variables.map(toVariable),
      objectives: objectives.map(({ name: title, unit, goal }) => {
        if (title.trim() === "") {
          throw new Error("An objective has no name. Give it one.");
        }
        return {
          name: title.trim(),
          goal: goal === 0 ? ("maximize" as const) : ("minimize" as const),
          ...(unit.trim() && { unit: unit.trim() }),
        };
      }),
    };
    location.hash = linkTo(await client.create(definition, { name: name.trim() || undefined }));
    return undefined;
  });
  return (
    <form onSubmit={create}>
      <Heading>New study</Heading>
      <section>
        <div class="controls">
          <Text label="The study's name" width="wide" value={name} onChange={setName} />
        </div>
      </section>
      <section>
        <h2>Variables</h2>
        <p class="note">What you can set in a trial, such as a temperature or a catalyst.</p>
        <Rows noun="Variable" rows={variables} blank={NO_VARIABLE} onChange={setVariables}>
          {(draft, change) => <VariableFields draft={draft} onChange={change} />}
        </Rows>
      </section>
      <section>
        <h2>Objectives</h2>
        <p class="note">What you measure. With several, Krige looks for the best trade-offs.</p>
        <Rows noun="Objective" rows={objectives} blank={NO_OBJECTIVE} onChange={setObjectives}>
          {(row, change) => (
            <>
              <Text
                label="Name"
                value={row.name}
                onChange={(value) => {
                  change({ ...row, name: value });
                }}
              />
              <Choice
                label="Goal"
                options={["Maximise", "Minimise"]}
                value={row.goal}
                onChange={(goal) => {
                  change({ ...row, goal });
                }}
              />
              <Text
                label="Unit"
                width="narrow"
                value={row.unit}
                onChange={(unit) => {
                  change({ ...row, unit });
                }}
              />
            </>
          )}
        </Rows>
      </section>
      <button class="primary">Create study</button>
      <Outcome of={action} />
    </form>
  );
}
