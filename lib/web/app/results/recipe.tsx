// One trial's results, and the settings that gave them.
import type { JSX } from "preact";

import { type Objective, type Outcome, worthOf } from "../../../core/objective.js";
import { digits, withUnit } from "../../../core/wording.js";
import type { Trial } from "../../../storage/trial.js";
import type { StudyView } from "../view.js";
import { cellIn, recordedText } from "./columns.js";
import { type Doubts, doubtText } from "./marks.js";

interface RecipeProps {
  readonly view: StudyView;
  readonly trial: Trial;
  readonly doubts: Doubts;
}

/** What is wanted of an outcome and, for a target, how near `value` is. */
function aimOf(output: Outcome | Objective, value: number): string {
  const amount = (own: number): string => withUnit(digits(own, 6), output.unit);
  const limits = [
    output.min === undefined ? [] : `at least ${amount(output.min)}`,
    output.max === undefined ? [] : `at most ${amount(output.max)}`,
  ].flat();
  if (!("goal" in output)) {
    return limits.length > 0 ? `Must be ${limits.join(" and ")}` : "";
  }
  const { goal, target = NaN, tolerance = 0 } = output;
  if (goal !== "target") {
    return [`${goal === "maximize" ? "Higher" : "Lower"} is better`, ...limits].join(", ");
  }
  const aim = tolerance > 0 ? `${digits(target, 6)} ± ${amount(tolerance)}` : amount(target);
  const miss = withUnit(digits(Math.abs(value - target), 3), output.unit);
  return worthOf(output, value) === 0
    ? `On the target of ${aim}`
    : `${miss} ${value > target ? "above" : "below"} the target of ${aim}`;
}

export function Recipe({ view, trial, doubts }: RecipeProps): JSX.Element {
  return (
    <>
      {doubts.get(trial.id)?.map((doubt) => (
        <p class="verdict doubtful">{doubtText(trial, doubt)}</p>
      ))}
      <dl class="results-values">
        {view.outputs.map((output) => {
          const value = cellIn(trial, "values", output.name);
          return (
            typeof value === "number" && (
              <div>
                <dt>{output.name}</dt>
                <dd>{withUnit(recordedText(value), output.unit)}</dd>
                <dd class="results-aim">{aimOf(output, value)}</dd>
              </div>
            )
          );
        })}
      </dl>
      <dl class="results-settings">
        {view.study.definition.variables.map((variable) => {
          const textIn = (params: Trial["params"] = trial.params): string =>
            recordedText(cellIn({ ...trial, params }, "params", variable.name), variable);
          const [text, suggested] = [textIn(), textIn(trial.suggested)];
          return (
            text !== "" && (
              <div>
                <dt>{variable.name}</dt>
                <dd>
                  {withUnit(text, variable.unit)}
                  {suggested !== text && suggested !== "" && (
                    <span class="results-aim"> (suggested: {suggested})</span>
                  )}
                </dd>
              </div>
            )
          );
        })}
      </dl>
    </>
  );
}
