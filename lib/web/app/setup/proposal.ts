// What saving the form would send, and what that would change.
import type { Client } from "../../../client/index.js";
import type { Params, ParamValue } from "../../../space/variable.js";
import type { RevisionPreview } from "../../../study/changes/revision.js";
import type { StudyDefinition } from "../../../study/definition.js";
import { isGoal, settingsOf, toDefinition } from "../editor/definition.js";
import { type Draft, draftOf, hasLabels, type Item } from "../editor/draft.js";
import { goalText, ruleText, titleOf, valuesText } from "../editor/sentences.js";
import { typedNumber } from "../inputs.js";
import { type StudyView, valueIn } from "../view.js";

export interface Proposal {
  /** What it was made from. It no longer holds once that changes. */
  readonly draft: Draft;
  /** For the route that revises. None if only the name changes. */
  readonly revision?: { definition: StudyDefinition; expected: StudyDefinition; earlier: Params };
  readonly name?: string;
  readonly changes: readonly string[];
  readonly warnings: readonly string[];
}

function earlierOf(item: Item, { study, trials }: StudyView): [string, ParamValue][] {
  const [name, text] = [item.name.trim(), item.earlier];
  if (trials.length === 0 || study.definition.variables.some((own) => own.name === name)) {
    return [];
  }
  if (text.trim() !== "") {
    const what = `The ${name} of the runs so far`;
    return [
      [
        name,
        item.kind === "boolean" ? text === "yes" : hasLabels(item) ? text : typedNumber(text, what),
      ],
    ];
  }
  // A run's own note of that name serves too.
  if (
    trials.some(
      ({ metadata, values }) => (valueIn(metadata, name) ?? valueIn(values, name)) === undefined,
    )
  ) {
    throw new Error(`${name} is new. Say what it was in the runs so far.`);
  }
  return [];
}

/** The server tells rules, and whatever is new, by their JSON. The form's own words are plainer. */
function inPlainWords(changes: readonly string[], before: Draft, after: Draft): string[] {
  const [had = [], has = []] = [before, after].map(({ rules, items }) =>
    rules.map((rule) => ruleText(rule, items)),
  );
  const placeOf = (item: Item): string => `${isGoal(item) || item.role} ${item.name}`;
  const added = after.items.filter((item) => !before.items.map(placeOf).includes(placeOf(item)));
  const plain = [
    ...added.map((item) =>
      item.role === "setting"
        ? `A new setting: ${item.name}, ${valuesText(item)}.`
        : isGoal(item)
          ? `A new goal: ${goalText(item)}${limitsText(item)}.`
          : `A new result, with no goal: ${titleOf(item)}${limitsText(item)}.`,
    ),
    ...had.filter((rule) => !has.includes(rule)).map((rule) => `No longer a rule: ${rule}.`),
    ...has.filter((rule) => !had.includes(rule)).map((rule) => `A new rule: ${rule}.`),
  ];
  const told = /^The (?:.*? of the )?constraint ["{]|^The \w+ "(?:[^"\\]|\\.)*" is added/;
  return [
    ...changes
      .filter((change) => plain.length === 0 || !told.test(change))
      .map((change) =>
        change.replace(/^The (min|max) of the variable /, (_, end) =>
          end === "min" ? "The lowest " : "The highest ",
        ),
      ),
    ...plain,
  ];
}

function limitsText({ least, most }: Item): string {
  return (least && `, at least ${least}`) + (most && `, at most ${most}`);
}

export async function propose(client: Client, view: StudyView, draft: Draft): Promise<Proposal> {
  const { name: former, definition: expected } = view.study;
  const name = draft.name === former ? former : draft.name.trim();
  if (name === "" && name !== former) {
    throw new Error("The study has no name. Give it one.");
  }
  const definition = toDefinition(draft, expected);
  const earlier = Object.fromEntries(settingsOf(draft).flatMap((item) => earlierOf(item, view)));
  const revision = { definition, expected, earlier };
  const { changes, warnings } = await client.request<RevisionPreview>(
    "POST",
    `/studies/${view.path}/revise/preview`,
    { body: revision },
  );
  return {
    ...{ draft, ...(changes.length > 0 && { revision }), ...(name !== former && { name }) },
    changes: [
      ...(name === former ? [] : [`The study is now called “${name}”.`]),
      ...inPlainWords(changes, draftOf(former, expected), draftOf(name, definition)),
      ...Object.keys(earlier).map((key) => {
        const item = settingsOf(draft).find((own) => own.name.trim() === key);
        return `In the runs so far, ${key} was ${`${item?.earlier ?? ""} ${item?.unit ?? ""}`.trim()}.`;
      }),
    ],
    warnings: warnings.map(({ message }) => message),
  };
}
