// How two definitions, or two states of a trial, differ, in sentences.
import { isList, isRecord, own, show, showAll } from "../../core/checks.js";
import { isDeepEqual } from "../../core/equality.js";
import { withoutComputed } from "../../space/smiles.js";
import type { CategoricalVariable } from "../../space/variable.js";
import type { Trial } from "../../storage/trial.js";
import { storedForm, type StudyDefinition } from "../definition.js";

type Fields = Readonly<Record<string, unknown>>;

const LONGEST = 160;

/** The lists whose items go by their names. */
const NAMED = {
  variables: "variable",
  derived_variables: "derived variable",
  objectives: "objective",
  outcomes: "outcome",
  constraints: "constraint",
};

function brief(value: unknown): string {
  const text = JSON.stringify(value);
  return text.length > LONGEST ? `${text.slice(0, LONGEST)}…` : text;
}

function keysOf(before: Fields, after: Fields): string[] {
  return [...new Set([...Object.keys(before), ...Object.keys(after)])].filter(
    (key) => !isDeepEqual(own(before, key), own(after, key)),
  );
}

function phrase(before: unknown, after: unknown): string {
  if (before === undefined || after === undefined) {
    return before === undefined ? `is now ${brief(after)}` : `is no longer ${brief(before)}`;
  }
  if (isList(before) && isList(after) && ![...before, ...after].some(isRecord)) {
    const [had, has] = [new Set(before), new Set(after)];
    const [gained, lost] = [
      after.filter((item) => !had.has(item)),
      before.filter((item) => !has.has(item)),
    ];
    const parts = [
      ...(gained.length > 0 ? [`gains ${showAll(gained)}`] : []),
      ...(lost.length > 0 ? [`loses ${showAll(lost)}`] : []),
    ];
    return parts.join(" and ") || "has another order";
  }
  return brief(before) === brief(after)
    ? "has changed"
    : `changes from ${brief(before)} to ${brief(after)}`;
}

/** Whether one of these sentences tells of a value that takes another's place. */
export function isReplacement(sentence: string): boolean {
  return sentence.includes(" changes from ");
}

/** A constraint with no name goes by what it says. */
function byName(items: unknown): Map<string, Fields> {
  return new Map(
    (isList(items) ? items.filter(isRecord) : []).map((item) => [
      typeof item.name === "string" ? show(item.name) : JSON.stringify(item),
      item,
    ]),
  );
}

/** A variable's SMILES and descriptors are told by label and by name, since their numbers say little. */
function labelDifferences(
  subject: string,
  was: CategoricalVariable,
  is: CategoricalVariable,
): string[] {
  const [old, now] = [withoutComputed(was), withoutComputed(is)];
  const labels = [...is.values, ...(is.retired ?? [])].map(String);
  const molecules = labels.flatMap((label) => {
    const [had, has] = [own(was.smiles ?? {}, label), own(is.smiles ?? {}, label)];
    return was.smiles && has !== undefined && had !== has
      ? [`The SMILES of ${show(label)} in the ${subject} ${phrase(had, has)}.`]
      : [];
  });
  const altered = (first: Fields = {}, second: Fields = {}): string[] =>
    labels.filter(
      (label) =>
        own(second, label) !== undefined && !isDeepEqual(own(first, label), own(second, label)),
    );
  const given = altered(old.descriptors, now.descriptors);
  const names = is.computed?.names ?? [];
  const isRecomputed =
    is.computed !== undefined &&
    (!isDeepEqual(was.computed?.names, names) ||
      altered(was.descriptors, is.descriptors).length > given.length);
  return [
    ...molecules,
    !was.smiles !== !is.smiles &&
      `The ${subject} ${is.smiles ? "now has" : "no longer has"} SMILES.`,
    given.length > 0 && `The ${subject} has new descriptors for ${showAll(given)}.`,
    old.descriptors !== undefined &&
      !now.descriptors &&
      `The ${subject} no longer has descriptors of its own.`,
    isRecomputed &&
      `From its SMILES, the ${subject} is now described by ${names.join(", ") || "nothing"}.`,
  ].filter((sentence) => sentence !== false);
}

function isCategorical(item: unknown): item is CategoricalVariable {
  return isRecord(item) && item.type === "categorical";
}

function listDifferences(noun: string, before: unknown, after: unknown): string[] {
  const [old, now] = [byName(before), byName(after)];
  return [...new Set([...old.keys(), ...now.keys()])].flatMap((key) => {
    const [was, is] = [old.get(key), now.get(key)];
    const item = is ?? was ?? {};
    const { name, ...settings }: Fields = isCategorical(item) ? { ...withoutComputed(item) } : item;
    const subject = `${noun} ${name === undefined ? brief(settings) : key}`;
    if (was === undefined || is === undefined) {
      const detail =
        is && name !== undefined && Object.keys(settings).length > 0 ? `: ${brief(settings)}` : "";
      return [`The ${subject} is ${is ? "added" : "removed"}${detail}.`];
    }
    const fields = keysOf(was, is)
      .filter((field) => !["retired", "descriptors", "smiles", "computed"].includes(field))
      .map((field) => {
        const part = ["values", "allowed_values"].includes(field) ? "" : `${field} of the `;
        return `The ${part}${subject} ${phrase(own(was, field), own(is, field))}.`;
      });
    return isCategorical(was) && isCategorical(is)
      ? [...fields, ...labelDifferences(subject, was, is)]
      : fields;
  });
}

/** None only if the two would be stored alike. */
export function definitionDifferences(first: StudyDefinition, second: StudyDefinition): string[] {
  const [before, after]: [Fields, Fields] = [{ ...storedForm(first) }, { ...storedForm(second) }];
  return keysOf(before, after).flatMap((key) => {
    const noun = own(NAMED, key);
    if (noun === undefined) {
      return [`The option ${key} ${phrase(own(before, key), own(after, key))}.`];
    }
    const found = listDifferences(noun, own(before, key), own(after, key));
    return found.length > 0 ? found : [`The list of ${noun}s is written differently.`];
  });
}

export function trialDifferences(before: Trial, after: Trial): string[] {
  const among = (partOf: (trial: Trial) => Fields | undefined, prefix: string = ""): string[] => {
    const [was, is] = [partOf(before) ?? {}, partOf(after) ?? {}];
    return keysOf(was, is).map(
      (key) => `${prefix}${show(key)} ${phrase(own(was, key), own(is, key))}.`,
    );
  };
  const failureOf = (trial: Trial): string | undefined =>
    trial.state === "failed" ? trial.reason : undefined;
  const failure = failureOf(after);
  return [
    ...among(({ params }) => params),
    ...among(({ values }) => values),
    ...among((trial) => trial.values && trial.noiseVariance, "The noise variance of "),
    ...among(({ metadata }) => metadata, "The note "),
    ...(failure === failureOf(before)
      ? []
      : [failure === undefined ? "It no longer counts as failed." : `It failed: ${failure}`]),
    ...(before.excluded === after.excluded
      ? []
      : [after.excluded ? "It is excluded." : "It is included again."]),
  ];
}
