// How each trial stands, and which results are in doubt.
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";

import { isBounded, meetsBounds } from "../../../core/objective.js";
import { digits } from "../../../core/wording.js";
import { slippedPoint } from "../../../models/slips.js";
import type { Trial } from "../../../storage/trial.js";
import { useLoaded } from "../requests.js";
import { type StudyView, valueIn } from "../view.js";

/** Each mark's look, and what it means. */
const MARKS = {
  Best: ["best", "The best result so far"],
  Front: ["front", "No other trial beats it in every objective"],
  Check: ["running", "A result is far from what the others suggest"],
  Excluded: ["", "No model, best or plot sees it"],
  Outside: ["running", "Its settings lie outside the present set-up, so it cannot be the best"],
  "Off limits": ["running", "A result is beyond its limits, so it cannot be the best"],
  Waiting: ["", "It has no result yet"],
  Running: ["", "Someone has started it"],
  Partial: ["partial", "Some of its results are missing"],
  Failed: ["failed", "It gave no result"],
  Stopped: ["", "It was stopped early, as not worth finishing"],
  Done: ["results-plain", "It has all its results"],
} as const;

export type Mark = keyof typeof MARKS;

const STATES = {
  pending: "Waiting",
  partial: "Partial",
  failed: "Failed",
  stopped: "Stopped",
  completed: "Done",
} as const;

/** A result that is far from the others. */
export interface Doubt {
  readonly name: string;
  /** What it would be with its decimal point moved, if that explains it. */
  readonly meant?: number;
}

/** By a trial's id. */
export type Doubts = ReadonlyMap<number, readonly Doubt[]>;

/** With fewer, no result stands out from the rest. */
const FEWEST_TO_DOUBT = 5;

/** A large study's model takes seconds, so it is asked only once results have stopped coming in. */
const QUIET_MS_PER_RESULT = 0.25;

/** @param isDue - Doubts can wait, and a large study's take a while. */
export function useDoubts(view: StudyView, isDue: boolean): Doubts {
  const { study, outputs, trials, resultsVersion } = view;
  const measured = (): Trial[] =>
    isDue ? trials.filter(({ values, excluded }) => values && !excluded) : [];
  const { value: found } = useLoaded(
    async (signal) => {
      const { length } = measured();
      await new Promise((resolve) => setTimeout(resolve, QUIET_MS_PER_RESULT * length));
      const diagnoses = length < FEWEST_TO_DOUBT ? {} : await study.diagnose({ signal });
      return { resultsVersion, diagnoses };
    },
    [resultsVersion, isDue],
  );
  const slips = useMemo(() => {
    const rows = measured();
    return outputs.flatMap(({ name, unit }) =>
      slippedPoint(
        rows.map(({ values }) => valueIn(values, name) ?? NaN),
        unit,
      ).map(({ row, meant }) => ({ id: rows[row]?.id ?? 0, name, meant })),
    );
  }, [resultsVersion, isDue]);
  return useMemo(() => {
    const doubts = new Map<number, Doubt[]>();
    const diagnoses = found?.resultsVersion === resultsVersion ? found.diagnoses : {};
    const suspects = outputs.flatMap(({ name }) =>
      (valueIn(diagnoses, name)?.suspects ?? []).map((id) => ({ id, name })),
    );
    for (const { id, ...doubt } of [...slips, ...suspects]) {
      const known = doubts.get(id) ?? [];
      doubts.set(id, known.some(({ name }) => name === doubt.name) ? known : [...known, doubt]);
    }
    return doubts;
  }, [slips, found]);
}

export function doubtText({ id, values }: Trial, { name, meant }: Doubt): string {
  const value = digits(valueIn(values, name) ?? NaN, 6);
  const advice =
    meant === undefined
      ? "Check for a typing slip, or repeat the run."
      : `Was ${digits(meant, 6)} meant?`;
  return `The ${name} of trial ${id}, ${value}, is far from what the other results suggest. ${advice}`;
}

export function markerOf(view: StudyView, doubts: Doubts): (trial: Trial) => Mark[] {
  const front = new Set(view.front.map(({ id }) => id));
  const leading = view.study.definition.objectives.length > 1 ? "Front" : "Best";
  const bounded = view.outputs.filter(isBounded);
  return ({ id, state, excluded, values }) => {
    const marks: Mark[] = [];
    if (state !== "completed") {
      marks.push(view.running.has(id) ? "Running" : STATES[state]);
    }
    if (excluded) {
      return [...marks, "Excluded"];
    }
    const limited = bounded.map(({ name }) => valueIn(values, name) ?? NaN);
    const more = [
      front.has(id) && leading,
      doubts.has(id) && "Check",
      view.outside.has(id) && "Outside",
      state === "completed" && !meetsBounds(bounded, limited) && "Off limits",
    ] as const;
    marks.push(...more.filter((mark) => mark !== false));
    return marks.length > 0 ? marks : [STATES[state]];
  };
}

export function Marks({ marks }: { readonly marks: readonly Mark[] }): JSX.Element {
  return (
    <>
      {marks.map((mark) => (
        <>
          <span class={`badge ${MARKS[mark][0]}`} title={meaningOf(mark)}>
            {mark}
          </span>{" "}
        </>
      ))}
    </>
  );
}

export function meaningOf(mark: Mark): string {
  return MARKS[mark][1];
}
