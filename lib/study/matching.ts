// Which of a study's trials the rows of a table stand for. A spreadsheet saves numbers with fewer digits than it was given.
import { at, own } from "../core/checks.js";
import type { SearchSpace } from "../space/search-space.js";
import type { ParamValue } from "../space/variable.js";
import type { Entry } from "../storage/journal.js";
import type { NewTrial, Trial } from "../storage/trial.js";

const FEWEST_DIGITS = 5;

/** The most that rounding may move a variable, as a share of its range. */
const NEAR = 1e-4;

type Cells = Readonly<Partial<Record<string, ParamValue>>>;

function isRounding(short: ParamValue | undefined, long: ParamValue | undefined): boolean {
  if (short === long || typeof short !== "number" || typeof long !== "number") {
    return short === long;
  }
  const digits = short.toExponential().replace(/e.*|\D/g, "").length;
  return Number(long.toPrecision(Math.max(FEWEST_DIGITS, digits))) === short;
}

/** Whether each of `short` is the same as in `long`, or that rounded to five digits or more. */
export function areRoundings(short: Cells = {}, long: Cells = {}): boolean {
  return Object.keys({ ...short, ...long }).every((name) =>
    isRounding(own(short, name), own(long, name)),
  );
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
  readonly #entries: readonly Entry[];
  #byPlace: Map<number, Entry[]> | undefined;
  readonly #taken = new Set<Entry>();

  constructor(entries: Iterable<Entry>, space: SearchSpace) {
    this.#space = space;
    this.#entries = [...entries];
    for (const entry of this.#entries) {
      file(this.#byParams, JSON.stringify(entry.trial.params), entry);
    }
  }

  takeExact(row: NewTrial, fits: (trial: Trial) => boolean): Entry | undefined {
    const entries = this.#byParams.get(JSON.stringify(row.params)) ?? [];
    const position = entries.findIndex((entry) => !this.#taken.has(entry) && fits(entry.trial));
    return this.#take(position < 0 ? undefined : at(entries.splice(position, 1), 0));
  }

  takeRounded(row: NewTrial, fits: (trial: Trial) => boolean): Entry | undefined {
    const places = this.#placesOf(row);
    const isSame = (entry: Entry): boolean =>
      !this.#taken.has(entry) &&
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
      this.#taken.add(entry);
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
