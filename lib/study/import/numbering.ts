// Which trial each row of a table is. A number alone proves nothing: another study's table has the same numbers, and people
// number their own runs from 1. So the settings have to bear it out, in its row or in the table as a whole.
import { at, own } from "../../core/checks.js";
import type { Column } from "../../space/column.js";
import type { SearchSpace } from "../../space/search-space.js";
import type { Draft } from "../../storage/draft.js";
import type { Entry } from "../../storage/journal.js";
import type { NewTrial, Trial } from "../../storage/trial.js";
import { areRoundings, digitsOf, isSameSetting, saysSame, Unmatched } from "../matching.js";
import { joined } from "../read-result.js";
import type { Setup } from "../setup.js";
import type { ImportTableOptions } from "./types.js";

/** A setting that was rounded by hand moves by this share of its range at most. More takes more strangers for trials. */
const NEAR = 0.1;

/** The chance that a stranger agrees in a round number, in one of many digits, and in the results. */
const CHANCE = { round: 0.1, precise: 1e-4, results: 0.01 };

/** What may be put down to chance: in a row whose settings are all near, and in one where only half are, or a whole table. */
const [LOOSE, STRICT] = [0.1, 0.02];

export interface NumberedRow {
  /** From its `Trial` cell. */
  readonly id: number | undefined;
  readonly trial: NewTrial;
}

/** What each trial was before its corrections, retries or withdrawal, oldest first. */
export type Past = ReadonlyMap<number, readonly Trial[]>;

/** `undefined` for a new row. */
export type Match = Entry | "withdrawn" | "repeated" | "unclear" | undefined;

type Numbering = "own" | "mixed" | "foreign";

/** The chance that a stranger's setting is as near, or `undefined` if it is not near. */
function chanceIn(column: Column, row: NewTrial, trial: Trial): number | undefined {
  const [given, stored] = [own(row.params, column.name), own(trial.params, column.name)];
  if (column.labels || typeof given !== "number" || typeof stored !== "number") {
    return given === stored ? 1 / (column.labels?.length ?? 1) : undefined;
  }
  const distance = given === stored ? 0 : Math.abs(column.toUnit(given) - column.toUnit(stored));
  const levels = column.variable.type === "integer" ? column.max - column.min + 1 : Infinity;
  const least = Math.max(1 / levels, digitsOf(stored) < 5 ? CHANCE.round : CHANCE.precise);
  return distance <= NEAR ? Math.max(2 * distance, least) : undefined;
}

/** Roughly, the chance that a stranger would be as like the trial. `undefined` if the row does not resemble it. */
function resemblance(row: NewTrial, trial: Trial, space: SearchSpace): number | undefined {
  const active = space.layout.columns.filter(({ name }) => own(row.params, name) !== undefined);
  const near = active.flatMap((column) => chanceIn(column, row, trial) ?? []);
  const chance = near.reduce((product, factor) => product * factor, 1);
  if (Object.values(row.values ?? {}).some(Boolean) && areRoundings(row.values, trial.values)) {
    return chance * CHANCE.results;
  }
  const bar = near.length === active.length ? LOOSE : 2 * near.length >= active.length ? STRICT : 0;
  return chance <= bar ? chance : undefined;
}

/** A row whose number is, or was, a trial's. */
interface Claim {
  readonly index: number;
  readonly id: number;
  readonly entry: Entry | undefined;
  /** Whether it has the settings that the trial has, had, or was suggested with. */
  readonly agrees: boolean;
  /** Whether it also has the trial's results, or none. */
  readonly isSame: boolean;
  /** `undefined` if it does not resemble the trial. */
  readonly chance: number | undefined;
}

function claimOf(
  { id, trial: row }: NumberedRow,
  index: number,
  draft: Draft,
  past: Past,
  space: SearchSpace,
): Claim[] {
  if (id === undefined || id > draft.size) {
    return [];
  }
  const entry = draft.get(id);
  const versions = [...(entry ? [entry.trial] : []), ...(past.get(id) ?? [])];
  const agrees = versions
    .flatMap(({ params, suggested }) => (suggested ? [params, suggested] : [params]))
    .some((params) =>
      space.layout.columns.every((column) =>
        isSameSetting(column, own(row.params, column.name), own(params, column.name)),
      ),
    );
  const chance = versions.map((version) => resemblance(row, version, space)).find(Boolean);
  const isSame = agrees && (row.state === "pending" || versions.some(saysSame(row)));
  return [{ index, id, entry, agrees, isSame, chance: chance ?? (agrees ? 1 : undefined) }];
}

/** @param displaced - How many rows are trials of other numbers than theirs. */
function judge(claims: readonly Claim[], displaced: number): Numbering {
  const count = (some: readonly Claim[]): number => new Set(some.map(({ id }) => id)).size;
  const alike = claims.filter(({ chance }) => chance !== undefined);
  const finished = claims.filter(({ agrees, entry }) => agrees && entry?.trial.values);
  const chance = alike.reduce((product, claim) => product * (claim.chance ?? 1), 1);
  // A study with the same seed starts with the same settings, and has other results.
  const isTwin = count(finished) > 2 && !finished.some(({ isSame }) => isSame);
  const share = count(alike) / count(claims);
  if (displaced > count(alike)) {
    return "foreign";
  }
  if (share > 1 / 2 && !isTwin && (chance <= STRICT || alike.every(({ agrees }) => agrees))) {
    return "own";
  }
  const isUnmistakable = ({ isSame, chance: one = 1 }: Claim): boolean =>
    isSame && one <= CHANCE.precise;
  return share >= 1 / 4 || alike.some(isUnmistakable) ? "mixed" : "foreign";
}

/** Each trial takes one row at most, whatever their order. */
export function matchRows(
  rows: readonly NumberedRow[],
  draft: Draft,
  past: Past,
  { space, names }: Setup,
  numbers: ImportTableOptions["numbers"],
): { matches: Match[]; isForeign: boolean } {
  const claims =
    numbers === "ignore" ? [] : rows.flatMap((row, k) => claimOf(row, k, draft, past, space));
  const [matches, taken] = [rows.map((): Match => undefined), new Set<number>()];
  const give = (index: number, entry: Entry | undefined): void => {
    if (entry) {
      matches[index] = draft.get(entry.trial.id);
      taken.add(entry.trial.id);
    }
  };
  const isOpen = ({ index }: Pick<Claim, "index">): boolean => matches[index] === undefined;
  const hasResult = ({ index }: Claim): boolean => at(rows, index).trial.state !== "pending";
  // Of two rows with one number, a blank one must not take the trial from one with a result.
  const answered = new Set(claims.filter(hasResult).map(({ id }) => id));
  for (const claim of claims) {
    if (claim.isSame && !taken.has(claim.id) && (hasResult(claim) || !answered.has(claim.id))) {
      give(claim.index, claim.entry);
    }
  }

  const free = [...draft.entries()].filter(({ trial }) => !taken.has(trial.id));
  const former = free.flatMap((entry) =>
    (past.get(entry.trial.id) ?? []).map((trial) => ({ ...entry, trial })),
  );
  const unmatched = new Unmatched([...free, ...former], space, taken);
  const byContent = (
    isSpared: (index: number) => boolean,
    fits: (row: NewTrial) => (trial: Trial) => boolean,
  ): void => {
    for (const take of ["takeIdentical", "takeExact", "takeRounded"] as const) {
      rows.forEach(({ trial }, index) => {
        if (isOpen({ index }) && !isSpared(index)) {
          give(index, unmatched[take](trial, fits(trial)));
        }
      });
    }
  };
  const spared = new Set(
    claims
      .filter(
        (claim) => claim.entry && !taken.has(claim.id) && (claim.agrees || numbers === "match"),
      )
      .map(({ index }) => index),
  );
  byContent((index) => spared.has(index), saysSame);
  const displaced = rows.filter(({ id }, k) => {
    const match = matches[k];
    return id !== undefined && typeof match === "object" && match.trial.id !== id;
  }).length;
  const numbering = numbers === "match" ? "own" : judge(claims, displaced);
  if (numbering === "foreign") {
    byContent(() => false, saysSame);
  }

  // A table that has a later trial was written after the earlier ones were made, so no one can have reused their numbers.
  const latest = claims.reduce(
    (most, { id, chance }) => (chance === undefined ? most : Math.max(most, id)),
    numbers === "match" ? Infinity : 0,
  );
  const isVouchedFor = ({ id }: Claim): boolean => numbering === "own" && id <= latest;
  const isAlike = ({ chance }: Claim): boolean => numbering === "own" && chance !== undefined;
  const contested = new Set<number>();
  const isLost = (claim: Claim): boolean => isOpen(claim) && taken.has(claim.id);
  const agrees = (claim: Claim): boolean => claim.agrees;
  const answers = (claim: Claim): boolean => claim.agrees && hasResult(claim);
  for (const isCandidate of [answers, agrees, isAlike, isVouchedFor]) {
    const candidates = claims.filter((claim) => isOpen(claim) && isCandidate(claim));
    const rivals = new Map<number, number>();
    candidates.forEach(({ id }) => rivals.set(id, (rivals.get(id) ?? 0) + 1));
    for (const { index, id, entry } of candidates.filter((claim) => !isLost(claim))) {
      if (entry === undefined) {
        matches[index] = "withdrawn";
      } else if (rivals.get(id) === 1 && !contested.has(id)) {
        give(index, entry);
      } else if (numbering !== "foreign") {
        matches[index] = "repeated";
        contested.add(id);
      }
    }
  }
  const doubtful = numbering === "foreign" ? [] : claims.filter(isOpen);
  const named = new Set(claims.filter((claim) => !isOpen(claim)).map(({ id }) => id));
  for (const { index, id } of doubtful) {
    matches[index] = named.has(id) ? "repeated" : "unclear";
  }
  byContent(
    () => false,
    (row) => (trial) => trial === draft.get(trial.id)?.trial && !!joined(trial, row, names),
  );
  const isForeign = numbering === "foreign" && claims.some(isOpen);
  return { matches, isForeign };
}
