// Which of a study's trials the rows of a table stand for. A spreadsheet saves numbers with fewer digits than it was given.
import { at, own } from "../core/checks.js";
import type { Column } from "../space/column.js";
import type { SearchSpace } from "../space/search-space.js";
import type { ParamValue } from "../space/variable.js";
import type { Entry } from "../storage/journal.js";
import type { NewTrial, Trial } from "../storage/trial.js";

const FEWEST_DIGITS = 5;

/** The most that rounding may move a variable, as a share of its range. */
const NEAR = 1e-4;

type Cells = Readonly<Partial<Record<string, ParamValue>>>;

/** Significant ones. */
export function digitsOf(number: number): number {
  return number.toExponential().replace(/e.*|\D/g, "").length;
}

function isRounding(short: ParamValue | undefined, long: ParamValue | undefined): boolean {
  if (short === long || typeof short !== "number" || typeof long !== "number") {
    return short === long;
  }
  if (Math.abs(short - long) > Math.abs(long) * 10 ** (1 - FEWEST_DIGITS)) {
    return false;
  }
  // Half a unit in the last place, and a little more, since a spreadsheet breaks ties in decimal.
  const exponent = Number(long.toExponential().split("e")[1]);
  const unit = 10 ** (exponent + 1 - Math.max(FEWEST_DIGITS, digitsOf(short)));
  return Math.abs(short - long) <= unit / 2 + Math.abs(long) * 1e-15;
}

/** Whether saving could have made `short` of `long`. A spreadsheet keeps the whole part of all but huge numbers. */
export function isResaved(short: number | undefined, long: number | undefined): boolean {
  const keepsWhole = Math.abs(Number(short) - Number(long)) <= 0.5 || Math.abs(long ?? 0) >= 1e11;
  return short === long || (keepsWhole && isRounding(short, long));
}

export function isSameSetting(
  column: Column | undefined,
  short: ParamValue | undefined,
  long: ParamValue | undefined,
): boolean {
  return (
    short === long ||
    (column?.variable.type === "real" &&
      typeof short === "number" &&
      typeof long === "number" &&
      isResaved(short, long) &&
      !(Math.abs(column.toUnit(short) - column.toUnit(long)) > NEAR))
  );
}

/** Whether each of `short` is the same as in `long`, or that rounded to five digits or more. */
export function areRoundings(short: Cells = {}, long: Cells = {}): boolean {
  return Object.keys({ ...short, ...long }).every((name) =>
    isRounding(own(short, name), own(long, name)),
  );
}

/** A trial may be completed without an outcome that came later, and a row that lacks one is partial. */
export function saysSame(row: NewTrial): (trial: Trial) => boolean {
  return (trial) =>
    row.values
      ? trial.values !== undefined && areRoundings(row.values, trial.values)
      : trial.state === row.state;
}

function file(shelves: Map<unknown, Entry[]>, key: unknown, entry: Entry): void {
  if (shelves.get(key)?.push(entry) === undefined) {
    shelves.set(key, [entry]);
  }
}

/** Trials to be found by their params. Each is given out once. */
export class Unmatched {
  readonly #space: SearchSpace;
  readonly #byParams = new Map<string, Entry[]>();
  #byContent: Map<string, Entry[]> | undefined;
  readonly #entries: readonly Entry[];
  #byPlace: Map<number, Entry[]> | undefined;
  readonly #taken: Set<number>;

  /** @param taken - The ids that are given out, which others may add to. */
  constructor(entries: Iterable<Entry>, space: SearchSpace, taken: Set<number> = new Set()) {
    this.#taken = taken;
    this.#space = space;
    this.#entries = [...entries];
    for (const entry of this.#entries) {
      file(this.#byParams, JSON.stringify(entry.trial.params), entry);
    }
  }

  /** By its values too, so that thousands of repeats of one setting are not searched for each row. */
  takeIdentical(row: NewTrial, fits: (trial: Trial) => boolean): Entry | undefined {
    const keyOf = ({ params, values }: NewTrial): string => JSON.stringify([params, values]);
    if (this.#byContent === undefined) {
      this.#byContent = new Map();
      for (const entry of this.#entries) {
        file(this.#byContent, keyOf(entry.trial), entry);
      }
    }
    return this.#takeFrom(this.#byContent.get(keyOf(row)), fits);
  }

  takeExact(row: NewTrial, fits: (trial: Trial) => boolean): Entry | undefined {
    return this.#takeFrom(this.#byParams.get(JSON.stringify(row.params)), fits);
  }

  #takeFrom(entries: Entry[] = [], fits: (trial: Trial) => boolean): Entry | undefined {
    const position = entries.findIndex(
      (entry) => !this.#taken.has(entry.trial.id) && fits(entry.trial),
    );
    return this.#take(position < 0 ? undefined : at(entries.splice(position, 1), 0));
  }

  takeRounded(row: NewTrial, fits: (trial: Trial) => boolean): Entry | undefined {
    const places = this.#placesOf(row);
    const isSame = (entry: Entry): boolean =>
      !this.#taken.has(entry.trial.id) &&
      areRoundings(row.params, entry.trial.params) &&
      this.#placesOf(entry.trial).every((place, c) => Math.abs(place - at(places, c)) <= 1) &&
      fits(entry.trial);
    const byPlace = (this.#byPlace ??= this.#filedByPlace());
    const near = [0, -1, 1].map((step) => byPlace.get(Math.round(places[0] ?? NaN) + step));
    return this.#take(
      near.reduce<Entry | undefined>((found, some) => found ?? some?.find(isSame), undefined),
    );
  }

  /** By where their first real variable lies, in steps of `NEAR`. */
  #filedByPlace(): Map<number, Entry[]> {
    const shelves = new Map<number, Entry[]>();
    for (const entry of this.#entries) {
      const [place] = this.#placesOf(entry.trial);
      if (place !== undefined) {
        file(shelves, Math.round(place), entry);
      }
    }
    return shelves;
  }

  #take(entry: Entry | undefined): Entry | undefined {
    if (entry) {
      this.#taken.add(entry.trial.id);
    }
    return entry;
  }

  #placesOf({ params }: NewTrial): number[] {
    return this.#space.layout.columns.flatMap((column) => {
      const value = own(params, column.name);
      return column.variable.type === "real" && typeof value === "number"
        ? column.toUnit(value) / NEAR
        : [];
    });
  }
}
