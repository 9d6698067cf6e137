// A study as the page last read it, which each of its screens is given.
import { type Client, RemoteStudy } from "../../client/index.js";
import type { Outcome } from "../../core/objective.js";
import type { Trial } from "../../storage/trial.js";
import type { StudyDefinition } from "../../study/definition.js";

/** What `GET /studies/ID/overview` answers. */
interface Overview {
  readonly name: string;
  readonly definition: StudyDefinition;
  readonly trialsVersion: string;
  readonly resultsVersion: string;
  readonly running: readonly number[];
  readonly outside: readonly number[];
  readonly front: readonly number[];
  readonly best: number | null;
}

export interface StudyView extends Pick<Overview, "trialsVersion" | "resultsVersion"> {
  readonly study: RemoteStudy;
  /** The objectives, and then the other outcomes. */
  readonly outputs: readonly Outcome[];
  readonly trials: readonly Trial[];
  /** The ids of the trials that someone has started, and of those that lie outside the space. */
  readonly running: ReadonlySet<number>;
  readonly outside: ReadonlySet<number>;
  /** The best trial, or the Pareto front. */
  readonly front: readonly Trial[];
  /** Of a front, the compromise. */
  readonly best: Trial | undefined;
  /** The study's part of a path. */
  readonly path: string;
}

export interface SectionProps {
  readonly view: StudyView;
  readonly refresh: () => void;
  /** The trial that the address names. */
  readonly chosen?: number;
}

/** The latest request for a study's trials. Readings that overlap share it, as the first two of a page do. */
let latest: { readonly key: string; readonly trials: Promise<readonly Trial[]> } | undefined;

async function trialsAt(study: RemoteStudy, version: string): Promise<readonly Trial[]> {
  const key = `${version} ${study.id}`;
  const own = (latest = latest?.key === key ? latest : { key, trials: study.trials() });
  return own.trials.finally(() => {
    latest = latest === own ? undefined : latest;
  });
}

/** @param last - Its trials are read again only if they have changed. */
export async function readView(client: Client, id: string, last?: StudyView): Promise<StudyView> {
  const path = encodeURIComponent(id);
  const overview = await client.request<Overview>("GET", `/studies/${path}/overview`);
  const { name, definition, trialsVersion, resultsVersion } = overview;
  const study = new RemoteStudy(client.connection, { id, name, definition });
  const trials =
    last?.trialsVersion === trialsVersion ? last.trials : await trialsAt(study, trialsVersion);
  const byId = new Map(trials.map((trial) => [trial.id, trial]));
  return {
    ...{ study, trials, path, trialsVersion, resultsVersion },
    outputs: [...definition.objectives, ...(definition.outcomes ?? [])],
    running: new Set(overview.running),
    outside: new Set(overview.outside),
    front: overview.front.flatMap((trial) => byId.get(trial) ?? []),
    best: byId.get(overview.best ?? NaN),
  };
}

/** Names come from users, and may be those of every object's members. */
export function valueIn<T>(record: Partial<Record<string, T>> = {}, name: string): T | undefined {
  return Object.hasOwn(record, name) ? record[name] : undefined;
}
