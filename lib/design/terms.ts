// Which terms a regression model has: those of a named model, or those that a user lists.
import { at, hint, show } from "../core/checks.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import { range, sum } from "../core/statistics.js";
import type { Region } from "../space/region.js";

export const NAMED_MODELS = ["linear", "interactions", "quadratic"] as const;

/** A name, or terms such as `"a"`, `"a*b"` and `"a^2"`. A list gets an intercept too. */
export type DesignModel = "linear" | "interactions" | "quadratic" | readonly string[];

/** The columns of the space that are multiplied, rising, and each as often as its power. */
export type Term = readonly number[];

const INTERCEPT = "Intercept";
const HIGHEST_POWER = 10;

/** A search's time grows with the square of this. It allows a quadratic in 23 variables. */
export const MOST_COEFFICIENTS = 300;

export function checkCoefficients(count: number): void {
  if (count > MOST_COEFFICIENTS) {
    throw new KrigeError(
      "LIMIT_EXCEEDED",
      `The model would have ${count} coefficients or more, and the limit is ${MOST_COEFFICIENTS}. Use a simpler model, or list the terms that matter.`,
    );
  }
}

/** Free variables with a fixed sum. */
export interface Mixture {
  readonly columns: readonly number[];
  readonly total: number;
}

/** Any equality whose coefficients are all alike counts, and a variable is in one mixture at most. */
export function mixturesOf(region: Region): Mixture[] {
  const held = region.build(() => 0);
  const mixtures: Mixture[] = [];
  for (const rule of region.space.rules) {
    if (rule.type === "linear" && rule.isEquality) {
      const terms = rule.terms.filter(([, coefficient]) => coefficient !== 0);
      const [, weight] = at(terms, 0);
      const all = terms.map(([c]) => c);
      const columns = all.filter((c) => region.freeColumns.includes(c));
      const isNew = mixtures.every((other) => !other.columns.some((c) => columns.includes(c)));
      if (isNew && columns.length > 1 && terms.every(([, own]) => own === weight)) {
        mixtures.push({ columns, total: rule.rhs / weight - sum(all.map((c) => at(held, c))) });
      }
    }
  }
  return mixtures;
}

/**
 * A mixture's parts sum to a constant, so they stand for the intercept, their pairs for their squares (Scheffé 1958), and their
 * products with another variable for that variable. Only the first mixture stands for the intercept, so each later one loses a part.
 */
function namedTerms(
  name: (typeof NAMED_MODELS)[number],
  region: Region,
  mixtures: readonly Mixture[],
): Term[] {
  const { columns } = region.space.layout;
  const free = region.freeColumns.filter((c) => at(columns, c).count > 1);
  const parts = mixtures.flatMap((mixture) => mixture.columns);
  const implied = mixtures.slice(1).map((mixture) => mixture.columns.at(-1));
  const used = free.filter((c) => !implied.includes(c));
  const intercept = mixtures.length > 0 ? [] : [[]];
  if (name === "linear") {
    return [...intercept, ...used.map((c) => [c])];
  }
  checkCoefficients((used.length * (used.length - 1)) / 2);
  const mains = used.filter((c) => mixtures[0]?.columns.includes(c) ?? true);
  const ownPair = (a: number, b: number): boolean =>
    mixtures.some((mixture) => mixture.columns.includes(a) && mixture.columns.includes(b));
  const pairs = free.flatMap((a) =>
    free
      .filter((b) => b > a && (ownPair(a, b) || (used.includes(a) && used.includes(b))))
      .map((b) => [a, b]),
  );
  const squared = used.filter(
    (c) =>
      name === "quadratic" &&
      !parts.includes(c) &&
      !at(columns, c).labels &&
      at(columns, c).count > 2,
  );
  return [...intercept, ...mains.map((c) => [c]), ...pairs, ...squared.map((c) => [c, c])];
}

/** A name may itself hold a `*` or a `^`, so the longest name that fits is taken. */
function parseTerm(text: string, { space }: Region): Term {
  const { names, layout } = space;
  if (!names.includes(text.trim()) && ["1", INTERCEPT].includes(text.trim())) {
    return [];
  }
  const longestFirst = names.toSorted((a, b) => b.length - a.length);
  const ending = /^\s*(?:(?:\^|\*\*)\s*(\d+)\s*)?(?:\*\s*(?=\S)|$)/;
  const term: number[] = [];
  let rest = text.trim();
  do {
    const left = rest;
    const name = longestFirst.find(
      (own) => left.startsWith(own) && ending.test(left.slice(own.length)),
    );
    if (name === undefined) {
      const word = left.replace(/\s*[*^].*/s, "");
      throw invalidArgument(
        `The term ${show(text)} must be a product of variables and whole powers, such as "a*b" or "a^2".${names.includes(word) ? "" : ` There is no variable ${show(word)}. ${hint(word, word === text ? [...names, ...NAMED_MODELS] : names)}`}`,
      );
    }
    const [read = "", digits = "1"] = ending.exec(left.slice(name.length)) ?? [];
    const c = layout.indexOf(name);
    const power = Number(digits) + term.filter((own) => own === c).length;
    if (power > 1 && at(layout.columns, c).labels) {
      throw invalidArgument(
        `The term ${show(text)} has a power of ${show(name)}, which has labels. Leave the power out.`,
      );
    }
    if (Number(digits) < 1 || power > HIGHEST_POWER) {
      throw invalidArgument(`The term ${show(text)} needs powers from 1 to ${HIGHEST_POWER}.`);
    }
    term.push(...range(Number(digits)).map(() => c));
    rest = left.slice(name.length + read.length);
  } while (rest !== "");
  return term.sort((a, b) => a - b);
}

/** Lower degrees come first, so that of two aliased terms the simpler is kept. */
export function termsOf(model: DesignModel, region: Region, mixtures: readonly Mixture[]): Term[] {
  if (typeof model === "string") {
    return namedTerms(model, region, mixtures);
  }
  checkCoefficients(model.length);
  const listed = model.map((text) => parseTerm(text, region));
  const keys = new Set(listed.map(String));
  const isImplied = mixtures.some(({ columns }) => columns.every((c) => keys.has(String(c))));
  const terms = [...(isImplied ? [] : [[]]), ...listed];
  return [...new Map(terms.map((term) => [String(term), term])).values()].sort(
    (a, b) => a.length - b.length,
  );
}

export function termName(term: Term, names: readonly string[]): string {
  const factors = [...new Set(term)].map((c) => {
    const power = term.filter((own) => own === c).length;
    return power > 1 ? `${at(names, c)}^${power}` : at(names, c);
  });
  return factors.join("*") || INTERCEPT;
}
