// A study as the page last read it, which each of its sections is given.
import type { Client, RemoteStudy } from "../../client/index.js";
import type { Outcome } from "../../core/objective.js";
import type { ParamValue } from "../../space/variable.js";
import type { Trial } from "../../storage/trial.js";

export interface StudyView {
  readonly study: RemoteStudy;
  /** The objectives, and then the other outcomes. */
  readonly outputs: readonly Outcome[];
  readonly trials: readonly Trial[];
  /** The ids of the trials that someone has started. */
  readonly running: ReadonlySet<number>;
  /** The best trial, or the Pareto front. */
  readonly front: readonly Trial[];
  /** The study's part of a path. */
  readonly path: string;
}

export interface SectionProps {
  readonly view: StudyView;
  readonly refresh: () => void;
}

export async function readView(client: Client, id: string): Promise<StudyView> {
  const [study, path] = [await client.open(id), encodeURIComponent(id)];
  const { objectives, outcomes = [] } = study.definition;
  const trials = await study.trials();
  const [{ items }, front] = await Promise.all([
    client.request<{ items: { trial: number }[] }>(
      "GET",
      `/sessions/${path}/experiments/queue?status=running`,
    ),
    trials.length > 0 ? study.paretoFront() : [],
  ]);
  const running = new Set(items.map(({ trial }) => trial));
  return { study, outputs: [...objectives, ...outcomes], trials, running, front, path };
}

/** Names come from users, and may be those of every object's members. */
export function valueIn<T>(record: Partial<Record<string, T>> = {}, name: string): T | undefined {
  return Object.hasOwn(record, name) ? record[name] : undefined;
}

/** Five digits are more than a dial has. Downloads hold them all. */
export function shown(value: ParamValue | undefined): string {
  const isLong = typeof value === "number" && !Number.isInteger(value);
  return String(isLong ? Number(value.toPrecision(5)) : (value ?? ""));
}
