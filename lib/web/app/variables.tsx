// A study's variables. More can be added until it has trials.
import type { JSX } from "preact";
import { useState } from "preact/hooks";

import { titleOf } from "../../plots/style.js";
import type { Variable } from "../../space/variable.js";
import { Outcome, useAccess, useAction } from "./requests.js";
import { NO_VARIABLE, toVariable, VariableFields } from "./variable-form.js";
import type { SectionProps } from "./view.js";

const MOST_OPTIONS = 12;

function rangeOf(variable: Variable): string {
  if ("min" in variable) {
    const kind = variable.type === "integer" ? ", whole" : "";
    return `${variable.min} to ${variable.max}${kind}${variable.scale === "log" ? ", log scale" : ""}`;
  }
  if (variable.type === "boolean") {
    return "true or false";
  }
  const options = ("allowed_values" in variable ? variable.allowed_values : variable.values) ?? [];
  const more = options.length > MOST_OPTIONS ? `, and ${options.length - MOST_OPTIONS} more` : "";
  const listed = options.slice(0, MOST_OPTIONS).join(", ") + more;
  return variable.type === "context" ? `observed${listed && `: ${listed}`}` : listed;
}

export function Variables({ view: { study, trials, path }, refresh }: SectionProps): JSX.Element {
  const [{ client }, action] = [useAccess(), useAction()];
  const [draft, setDraft] = useState(NO_VARIABLE);
  const { variables } = study.definition;
  const add = action.on(async () => {
    const body = new Blob([JSON.stringify([toVariable(draft)])]);
    await client.request("POST", `/sessions/${path}/variables/load`, { body });
    setDraft(NO_VARIABLE);
    refresh();
    return `Added ${draft.name}.`;
  });
  return (
    <section aria-label="Variables">
      <h2>Variables</h2>
      {variables.length === 0 && <p class="empty">This study has no variables. Add the first.</p>}
      <ul class="chips">
        {variables.map((variable) => (
          <li>
            <b>{titleOf(variable)}</b> {rangeOf(variable)}
          </li>
        ))}
      </ul>
      {trials.length === 0 && (
        <form onSubmit={add}>
          <div class="controls">
            <VariableFields draft={draft} onChange={setDraft} />
            <button>Add variable</button>
          </div>
          <Outcome of={action} />
        </form>
      )}
    </section>
  );
}
