// A whole study as one JSON document.
import * as z from "zod";

import { isRecord } from "../core/checks.js";
import { KrigeError, messageOf } from "../core/errors.js";
import { outputsOf } from "../core/objective.js";
import { parseWith } from "../core/schema.js";
import type { SearchSpace } from "../space/search-space.js";
import { type Params, paramsSchema } from "../space/variable.js";
import { isSuggestion, tombstone } from "../storage/draft.js";
import type { HistoryEntry, Provenance } from "../storage/history.js";
import type { Entry, NewStudy } from "../storage/journal.js";
import { tooNew } from "../storage/schema.js";
import { type Progress, STATES, type Trial } from "../storage/trial.js";
import type { TrialLog } from "../storage/trial-log.js";
import { progressUnder } from "./changes/carry-over.js";
import { curveSchema } from "./curves.js";
import { storedForm, type StudyDefinition } from "./definition.js";
import { LAPSED } from "./leases.js";
import { readMetadata, readResult, readStopped } from "./read-result.js";

export const ARCHIVE_FORMAT = "krige-study";
export const ARCHIVE_VERSION = 2;

export interface StudyArchive {
  readonly format: typeof ARCHIVE_FORMAT;
  readonly version: number;
  readonly name: string;
  readonly definition: StudyDefinition;
  readonly trials: readonly Trial[];
  /** The ids of the pending trials that had a lease. They are issued again after an import. */
  readonly queued: readonly number[];
  /** The ids of the trials that were withdrawn, which stay unused after an import. */
  readonly withdrawn: readonly number[];
  /** These two are absent from version 1. */
  readonly history?: readonly HistoryEntry<StudyDefinition>[];
  /** By id: which trials were suggestions, and when their results came. */
  readonly provenance?: Readonly<Record<string, Provenance>>;
}

export function archiveOf(log: TrialLog, definition: StudyDefinition): StudyArchive {
  const { allEntries, entries, history, journal, leasedIds } = log;
  const provenance = allEntries.flatMap((entry) =>
    (entry.provenance ?? entry.issues > 0)
      ? [[entry.trial.id, { ...entry.provenance, isSuggestion: isSuggestion(entry) }] as const]
      : [],
  );
  return {
    format: ARCHIVE_FORMAT,
    version: ARCHIVE_VERSION,
    name: journal.name,
    definition: storedForm(definition),
    trials: entries.map(({ trial }) => trial),
    queued: leasedIds,
    withdrawn: allEntries.filter(({ isWithdrawn }) => isWithdrawn).map(({ trial }) => trial.id),
    history: structuredClone(history) as HistoryEntry<StudyDefinition>[],
    provenance: Object.fromEntries(provenance),
  };
}

const numbers = z.record(z.string(), z.number());
const state = z.enum(STATES);
const dated = { time: z.iso.datetime(), lastTrial: z.int(), reason: z.string().optional() };

const historySchema = z.array(
  z.discriminatedUnion("type", [
    z.object({
      type: z.literal("revision"),
      before: z.looseObject({
        variables: z.array(z.looseObject({})),
        objectives: z.array(z.looseObject({})),
      }),
      changes: z.array(z.string()),
      earlier: paramsSchema.optional(),
      ...dated,
    }),
    z.object({
      type: z.enum(["correction", "withdrawal", "retry"]),
      trial: z.int().positive(),
      before: z.looseObject({
        id: z.int(),
        state,
        params: paramsSchema,
        values: numbers.optional(),
      }),
      changes: z.array(z.string()).optional(),
      ...dated,
    }),
  ]),
);

const provenanceSchema = z.object({
  isSuggestion: z.boolean().optional(),
  told: z.union([z.number(), numbers]).optional(),
  failed: z.number().optional(),
  stopped: z.number().optional(),
});

const archiveSchema = z.object({
  format: z.literal(ARCHIVE_FORMAT),
  version: z.int().positive(),
  name: z.string(),
  definition: z.unknown(),
  trials: z.array(
    z.object({
      id: z.int(),
      state,
      params: z.unknown(),
      suggested: paramsSchema.optional(),
      excluded: z.boolean().optional(),
      values: z.unknown().optional(),
      noiseVariance: z.unknown().optional(),
      reason: z.string().optional(),
      metadata: z.unknown().optional(),
      curve: curveSchema.optional(),
      step: z.unknown().optional(),
      predicted: z.unknown().optional(),
    }),
  ),
  queued: z.array(z.int()).default([]),
  withdrawn: z.array(z.int()).default([]),
  history: historySchema.default([]),
  provenance: z.record(z.string(), provenanceSchema).default({}),
});

export type ParsedArchive = z.infer<typeof archiveSchema>;

export function parseArchive(archive: unknown): ParsedArchive {
  if (
    isRecord(archive) &&
    archive.format === ARCHIVE_FORMAT &&
    typeof archive.version === "number" &&
    archive.version > ARCHIVE_VERSION
  ) {
    throw tooNew("The exported study", archive.version, ARCHIVE_VERSION);
  }
  return parseWith(archiveSchema, archive, "The exported study");
}

type Outputs = Pick<StudyDefinition, "objectives" | "outcomes">;

function archivedProgress(
  {
    id,
    state,
    values,
    noiseVariance,
    reason = "",
    step,
    predicted,
  }: ParsedArchive["trials"][number],
  outputs: Outputs,
): Progress {
  // A revision may have taken away every outcome that it measured.
  if (state === "partial" && isRecord(values) && Object.keys(values).length === 0) {
    return { state, values: {} };
  }
  const names = outputsOf(outputs).map(({ name }) => name);
  const progress: Progress =
    state === "pending"
      ? { state }
      : state === "failed"
        ? { state, reason }
        : state === "stopped"
          ? readStopped({ step, predicted }, `Trial ${id}`)
          : readResult(values, noiseVariance, names, `Trial ${id}`);
  if (values !== undefined && progress.values === undefined) {
    throw new Error(
      `Trial ${id} has values that are not finite, or a state that has none. Correct one of them.`,
    );
  }
  return state === "completed" && progress.state === "partial"
    ? progressUnder(outputs, { ...progress, state } as Progress, {}).progress
    : progress;
}

/** Each trial is checked as if it were told afresh, since the file may have been edited. */
export function unpackArchive(
  { trials, queued, withdrawn, history, provenance }: ParsedArchive,
  space: SearchSpace,
  outputs: Outputs,
): Required<Pick<NewStudy, "entries" | "history">> {
  const [waiting, gone] = [new Set(queued), new Set(withdrawn)];
  const entries: Entry[] = [];
  const skipWithdrawn = (): void => {
    for (let id = entries.length + 1; gone.has(id); id++) {
      entries.push({ ...tombstone(id), provenance: provenance[id] });
    }
  };
  const checked = (params: unknown, source: string): Params =>
    isRecord(params) && !space.hasRow(params as Params)
      ? paramsSchema.parse(params)
      : space.toParams(space.toRow(params as Params, source));
  try {
    skipWithdrawn();
    for (const archived of trials) {
      const { id, state, params, suggested, excluded, curve } = archived;
      const source = `Trial ${id}`;
      const metadata = readMetadata(archived.metadata, source);
      const trial = {
        id: entries.length + 1,
        params: checked(params, source),
        ...(suggested && { suggested: checked(suggested, source) }),
        ...(metadata && { metadata }),
        ...(excluded && { excluded }),
        ...(curve && { curve }),
        ...archivedProgress(archived, outputs),
      };
      const lease = state === "pending" && waiting.has(id) ? LAPSED : undefined;
      entries.push({ trial, lease, issues: 0, provenance: provenance[id] });
      skipWithdrawn();
    }
    return { entries, history: history as HistoryEntry[] };
  } catch (cause) {
    throw new KrigeError(
      "INVALID_DEFINITION",
      `The exported study is not valid: ${messageOf(cause)}`,
      { cause },
    );
  }
}
