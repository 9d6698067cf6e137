// A whole study as one JSON document.
import * as z from "zod";

import { isRecord } from "../core/checks.js";
import { KrigeError, messageOf } from "../core/errors.js";
import { parseWith } from "../core/schema.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import { tombstone } from "../storage/draft.js";
import type { Entry } from "../storage/journal.js";
import { tooNew } from "../storage/schema.js";
import type { Progress, Trial } from "../storage/trial.js";
import type { StudyDefinition } from "./definition.js";
import { LAPSED } from "./leases.js";
import { readMetadata, readResult } from "./read-result.js";

export const ARCHIVE_FORMAT = "krige-study";
export const ARCHIVE_VERSION = 1;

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
}

const archiveSchema = z.object({
  format: z.literal(ARCHIVE_FORMAT),
  version: z.int().positive(),
  name: z.string(),
  definition: z.unknown(),
  trials: z.array(
    z.object({
      id: z.int(),
      state: z.enum(["pending", "partial", "completed", "failed"]),
      params: z.unknown(),
      values: z.unknown().optional(),
      noiseVariance: z.unknown().optional(),
      reason: z.string().optional(),
      metadata: z.unknown().optional(),
    }),
  ),
  queued: z.array(z.int()).default([]),
  withdrawn: z.array(z.int()).default([]),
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

/** Each trial is checked as if it were told afresh, since the file may have been edited. */
export function archivedEntries(
  { trials, queued, withdrawn }: ParsedArchive,
  space: SearchSpace,
  names: readonly string[],
): Entry[] {
  const [waiting, gone] = [new Set(queued), new Set(withdrawn)];
  const entries: Entry[] = [];
  const skipWithdrawn = (): void => {
    while (gone.has(entries.length + 1)) {
      entries.push(tombstone(entries.length + 1));
    }
  };
  try {
    skipWithdrawn();
    for (const {
      id,
      state,
      params,
      values,
      noiseVariance,
      reason = "",
      metadata: notes,
    } of trials) {
      const source = `Trial ${id}`;
      const progress: Progress =
        state === "pending"
          ? { state }
          : state === "failed"
            ? { state, reason }
            : readResult(values, noiseVariance, names, source);
      if (values !== undefined && progress.values === undefined) {
        throw new Error(
          `${source} has values that are not finite, or a state that has none. Correct one of them.`,
        );
      }
      const metadata = readMetadata(notes, source);
      const trial = {
        id: entries.length + 1,
        params: space.toParams(space.toRow(params as Params, source)),
        ...(metadata && { metadata }),
        ...progress,
      };
      const lease = state === "pending" && waiting.has(id) ? LAPSED : undefined;
      entries.push({ trial, lease, issues: 0 });
      skipWithdrawn();
    }
    return entries;
  } catch (cause) {
    throw new KrigeError(
      "INVALID_DEFINITION",
      `The exported study is not valid: ${messageOf(cause)}`,
      { cause },
    );
  }
}
