// Stores an entry on the server. Sent twice it changes nothing, and the server refuses it if someone else's result is in the way.
import type { Params } from "../../../space/variable.js";
import type { Trial } from "../../../storage/trial.js";
import type { StudyView } from "../view.js";
import {
  type Cell,
  cellsOf,
  type Content,
  contentOf,
  isOutcome,
  isParam,
  isValue,
  nameOf,
  outcomeCells,
  readCell,
  textOf,
  type Typed,
} from "./cells.js";
import type { Entry } from "./notebook.js";

interface Reading {
  readonly values: Readonly<Record<string, number | null>>;
  readonly params: Params;
  readonly metadata?: { readonly Note: string | null };
  readonly failure?: string | null;
}

function byName(cells: readonly Cell[], read: (cell: Cell) => Content): Record<string, Content> {
  return Object.fromEntries(cells.map((cell) => [nameOf(cell), read(cell)]));
}

function readTyped(typed: Typed, view: StudyView): Reading {
  const read = (cell: Cell): Content => readCell(typed[cell] ?? "", cell, view);
  const reading = {
    values: byName(cellsOf(typed).filter(isValue), read),
    params: byName(cellsOf(typed).filter(isParam), read),
    ...("Note" in typed && { metadata: { Note: read("Note") } }),
    ...("failure" in typed && { failure: read("failure") }),
  } as Reading;
  if (reading.failure && Object.values(reading.values).some((value) => value !== null)) {
    throw new Error("This run has both a result and a reason why it failed. Clear one of them.");
  }
  return reading;
}

export async function store({ seen, typed, request }: Entry, view: StudyView): Promise<Trial> {
  const [{ study }, { id, state }] = [view, seen];
  const { values, failure, ...run } = readTyped(typed, view);
  const [told, all] = [cellsOf(typed).filter(isValue), outcomeCells(view).filter(isValue)];
  const checked = [...(failure === undefined ? told : all), ...cellsOf(typed).filter(isParam)];
  const correction = {
    ...run,
    expected: byName(checked, (cell) => contentOf(seen, cell)),
    reason: request === "undo" ? "Undone at the bench." : undefined,
  };
  if (failure) {
    return state === "pending"
      ? study.fail(id, failure, run)
      : study.correct(id, { ...correction, failure });
  }
  const numbers = Object.values(values).filter((value) => value !== null);
  if (failure === null && state === "failed" && numbers.length === 0) {
    const corrected = await study.correct(id, correction);
    // Only a retry puts it back where robots look, and that refuses a run outside the space.
    return view.outside.has(id)
      ? study.correct(id, { ...correction, values: byName(all, () => null) as Reading["values"] })
      : ((await study.retry([id], { reason: correction.reason }))[0] ?? corrected);
  }
  const isNews =
    numbers.length > 0 &&
    numbers.length === told.length &&
    told.every((cell) => contentOf(seen, cell) === null) &&
    (state === "pending" || (state === "partial" && !cellsOf(typed).some(isParam)));
  return isNews
    ? study.tell(id, values, run)
    : study.correct(id, { ...correction, ...(told.length > 0 && { values }) });
}

/** What to type to take back a save. It leaves alone what others have stored. */
export function reversalOf({ seen, typed }: Entry, after: Trial, view: StudyView): Typed {
  const own = cellsOf(typed);
  const involvesFailure = own.some(isOutcome) && [seen.state, after.state].includes("failed");
  return Object.fromEntries(
    [...own, ...(involvesFailure ? outcomeCells(view) : [])]
      .filter((cell) => contentOf(seen, cell) !== contentOf(after, cell))
      .map((cell) => [cell, textOf(contentOf(seen, cell))]),
  );
}

/** The row that gives the result of a withdrawn trial a new one. */
export function rowOf({ seen, typed }: Entry, view: StudyView): Params {
  const { values, params, metadata, failure } = readTyped(typed, view);
  const results = Object.entries({ ...seen.values, ...values }).filter(([, own]) => own !== null);
  return {
    ...{ ...seen.params, ...params, ...(failure ? { failure } : Object.fromEntries(results)) },
    ...(metadata?.Note && { metadata }),
  } as Params;
}
