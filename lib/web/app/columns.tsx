// The columns that the queue and the list of trials share.
import type { JSX } from "preact";

import { titleOf } from "../../plots/style.js";
import type { Trial } from "../../storage/trial.js";
import { type StudyView, valueIn } from "./view.js";

function sideOf(column: object): string | undefined {
  return "values" in column || ("type" in column && column.type === "boolean")
    ? undefined
    : "number";
}

interface HeadProps {
  readonly view: StudyView;
  readonly last: string;
}

export function Head({ view: { study, outputs }, last }: HeadProps): JSX.Element {
  return (
    <thead>
      <tr>
        <th>Trial</th>
        <th>State</th>
        {[...study.definition.variables, ...outputs].map((column) => (
          <th class={sideOf(column)}>{titleOf(column)}</th>
        ))}
        <th>{last}</th>
      </tr>
    </thead>
  );
}

interface SettingsProps {
  readonly view: StudyView;
  readonly trial: Trial;
  readonly state: string;
}

/** A row's first cells: which trial it is, how it stands, and its params. */
export function Settings({ view, trial, state }: SettingsProps): JSX.Element {
  return (
    <>
      <th scope="row">{trial.id}</th>
      <td>
        <span class={`badge ${state.toLowerCase()}`}>{state}</span>
      </td>
      {view.study.definition.variables.map((variable) => {
        const value = valueIn(trial.params, variable.name);
        return (
          <td class={sideOf(variable)} title={value?.toString()}>
            {String(value)}
          </td>
        );
      })}
    </>
  );
}
