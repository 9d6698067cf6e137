// What the model expected of each run, why it chose it, and how far it can be trusted.
import { useEffect, useRef, useState } from "preact/hooks";

import { briefVerdict } from "../../../core/diagnosis.js";
import { chanceOf, listOf } from "../../../core/wording.js";
import type { Explanation } from "../../../planner/explanation.js";
import type { Trial } from "../../../storage/trial.js";
import { useLoaded } from "../requests.js";
import type { StudyView } from "../view.js";

/** Fewer results make too rough a model to quote for a run that it did not choose. */
const FEWEST_RESULTS = 8;

/** A verdict takes a fit, so it waits for a pause in the typing. */
const PAUSE_MS = 1500;

const PURPOSES = {
  fills: "Spreads the first runs out, to give the model a start.",
  explores: "Explores new ground.",
  refines: "Refines what has worked best.",
  added: "Added, and not suggested by the model.",
};

export interface Forecast {
  readonly reason: string;
  readonly estimates?: Explanation["estimates"];
}

async function forecastOf(trial: Trial, view: StudyView, signal: AbortSignal): Promise<Forecast> {
  const { study, trials } = view;
  const explanation = await study.explain(trial.id, { signal });
  const { purpose, chanceOfImprovement, chanceOfSuccess = 1 } = explanation;
  if (purpose === "fills") {
    return { reason: PURPOSES.fills };
  }
  if (purpose === "added") {
    const canPredict =
      trial.state === "pending" &&
      trials.filter(({ state }) => state === "completed").length >= FEWEST_RESULTS;
    const [estimates] = canPredict ? await study.predict([trial.params], { signal }) : [];
    return { reason: String(trial.metadata?.reason ?? PURPOSES.added), estimates };
  }
  const prize = study.definition.objectives.length > 1 ? "a new best trade-off" : "a new best";
  const sentences = [
    PURPOSES[purpose],
    chanceOfImprovement !== undefined && `Chance of ${prize}: ${chanceOf(chanceOfImprovement)}.`,
    chanceOfSuccess < 0.99 && `Chance of a usable result: ${chanceOf(chanceOfSuccess)}.`,
  ];
  const reason = sentences.filter(Boolean).join(" ").replaceAll(" %", "\u00a0%");
  return { reason, estimates: explanation.estimates };
}

/** By trial. They are fetched one at a time, so that a result never waits behind them. */
export function useForecasts(
  view: StudyView,
  trials: readonly Trial[],
): ReadonlyMap<number, Forecast> {
  const [forecasts, setForecasts] = useState(new Map<number, Forecast>());
  const [failed, setFailed] = useState({ view, ids: [] as readonly number[] });
  // One that could not be had is tried again when the study is next read. The run can be done without it.
  const skipped = failed.view === view ? failed.ids : [];
  const next = trials.find(({ id }) => !forecasts.has(id) && !skipped.includes(id));
  const latest = useRef({ view, skipped });
  latest.current = { view, skipped };
  useEffect(() => {
    const controller = new AbortController();
    if (next) {
      forecastOf(next, view, controller.signal).then(
        (forecast) => {
          setForecasts((before) => new Map(before).set(next.id, forecast));
        },
        () => {
          setFailed({ view: latest.current.view, ids: [...latest.current.skipped, next.id] });
        },
      );
    }
    return () => {
      controller.abort();
    };
  }, [next?.id]);
  return next
    ? new Map(forecasts).set(next.id, { reason: "Working out what to expect…" })
    : forecasts;
}

/** A few words, of the objective whose model is weakest. */
export function useVerdict(view: StudyView, isWanted: boolean): string | undefined {
  const isFirst = useRef(true);
  return useLoaded(
    async (signal) => {
      if (!isWanted) {
        return undefined;
      }
      await new Promise((resolve) => setTimeout(resolve, isFirst.current ? 0 : PAUSE_MS));
      isFirst.current = false;
      const diagnoses = await view.study.diagnose({ signal });
      const names = view.study.definition.objectives.map(({ name }) => name);
      const [weakest] = (["poor", "rough", "good"] as const).flatMap((verdict) => {
        const those = names.filter((name) => diagnoses[name]?.verdict === verdict);
        const words = briefVerdict({ verdict, suspects: [] });
        const scoped = `For ${listOf(those)}, ${words.replace(/^T/, "t")}`;
        return those.length === 0 ? [] : `${those.length < names.length ? scoped : words}.`;
      });
      return weakest;
    },
    [view.resultsVersion, isWanted],
  ).value;
}
