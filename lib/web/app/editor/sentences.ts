// The parts of a definition, in words.
import { listOf } from "../../../core/wording.js";
import { withUnitTitle } from "../../../tables/titles.js";
import { counted } from "../inputs.js";
import { entriesOf } from "./definition.js";
import { hasLabels, type Item, KINDS, type Rule } from "./draft.js";

const MOST_NAMED = 8;

export function listed(words: readonly string[]): string {
  const more = words.length - MOST_NAMED;
  const named = more > 1 ? [...words.slice(0, MOST_NAMED), `${more} more`] : words;
  return listOf(named);
}

export function titleOf({ name, unit }: Item): string {
  return withUnitTitle(name, unit.trim());
}

function amount(number: string, { unit }: Item): string {
  return `${number.trim() || "…"} ${unit}`.trim();
}

/** Such as "the highest yield (%)". */
export function goalText(item: Item): string {
  const tolerance = item.tolerance.trim() && ` ± ${item.tolerance}`;
  return item.role === "target"
    ? `${item.name} at ${amount((item.target || "…") + tolerance, item)}`
    : `the ${item.role === "minimize" ? "lowest" : "highest"} ${titleOf(item)}`;
}

/** Such as "from 40 to 80 °C". */
export function valuesText(item: Item): string {
  const { kind, min, max, step, isLog } = item;
  if (kind === "real" || kind === "integer") {
    const steps = kind === "integer" ? ", in whole numbers" : step && `, in steps of ${step}`;
    return `from ${min} to ${amount(max, item)}${steps}${isLog ? ", on a log scale" : ""}`;
  }
  return kind === "listed" || hasLabels(item)
    ? `one of ${listed(entriesOf(item).map(({ label }) => (hasLabels(item) ? `“${label}”` : String(label))))}`
    : KINDS[kind].toLowerCase();
}

export function ruleText({ kind, terms, source, ...rule }: Rule, items: readonly Item[]): string {
  const present = terms.flatMap(({ item, factor }) => {
    const name = items.find(({ key, role }) => key === item && role === "setting")?.name;
    return name === undefined ? [] : [{ name, factor }];
  });
  const [names, number] = [present.map(({ name }) => name), rule.amount.trim() || "…"];
  const sum = present
    .map(({ name, factor }) => (factor === "1" ? name : `${factor} × ${name}`))
    .join(" + ")
    .replaceAll(" + -", " − ");
  if (kind === undefined) {
    return source?.type === "candidates"
      ? `Only ${counted(source.rows.length, "listed run")} may be tried`
      : "A rule that a program checks";
  }
  return names.length === 0
    ? "Tick the settings that it is about"
    : {
        mixture: `${names.join(" + ")} = ${number}`,
        inequality: `${sum} ≤ ${number}`,
        atLeast: `${sum} ≥ ${number}`,
        equality: `${sum} = ${number}`,
        at_most: `A run uses at most ${number} of ${listed(names)}, and the rest are 0`,
        ordered: names.join(" ≤ "),
      }[kind];
}
