import { hint, own, show } from "../core/checks.js";
import type { Params } from "../space/variable.js";
import type { EvaluationContext } from "../study/evaluator.js";
import { unavailable } from "./limits.js";

/**
 * Replaces each `{{name}}` by that variable's value, in one pass, so that a value is never read as a template.
 * `{{name|text}}` gives `text` while the variable is inactive. `{{trial.id}}` and `{{trial.folder}}` are known too.
 */
export function fillTemplate(
  template: string,
  params: Params,
  { id, study }: EvaluationContext,
  folder: string,
): string {
  const values = { "trial.id": id, "trial.folder": folder, ...params };
  const names = [...study.definition.variables.map(({ name }) => name), "trial.id", "trial.folder"];
  return template.replace(
    /\{\{([^{}|\n]*)(?:\|([^{}\n]*))?\}\}/g,
    (whole, given: string, fallback: string | undefined) => {
      const name = given.trim();
      const value = own(values, name) ?? fallback;
      if (!names.includes(name)) {
        throw unavailable(
          `The template has ${whole}, but there is no variable ${show(name)}. ${hint(name, names)}`,
        );
      }
      if (value === undefined) {
        throw unavailable(
          `The template has ${whole}, but that variable is inactive in trial ${id}. Write {{${name}|text}} to say what stands there then.`,
        );
      }
      return String(value);
    },
  );
}
