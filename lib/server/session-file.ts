// ALchemist's session file. What that cannot hold, Krige adds under a key of its own, which ALchemist ignores.
import * as z from "zod";

import { isRecord, own } from "../core/checks.js";
import { parseWith } from "../core/schema.js";
import type { Entry } from "../storage/journal.js";
import type { NewTrial } from "../storage/trial.js";
import { stoppedShape } from "../study/read-result.js";
import { Study } from "../study/study.js";
import { NOT_DATA } from "../study/table.js";
import { readNewDefinition } from "./definitions.js";
import { type ModelSettings, timeOf } from "./document.js";
import { valueError } from "./errors.js";
import { entryFor, readInputs, rowsOf } from "./experiments.js";
import { LIMITS } from "./limits.js";
import { isQueued, itemsOf } from "./queue.js";
import { anyObject, backend, type Point, point, text } from "./schemas.js";
import type { Session } from "./session.js";
import type { NewSession } from "./sessions.js";
import { toCells, trialsIn } from "./tables.js";
import { DEFAULT_MODEL } from "./training.js";

const OWN_VERSION = 1;

export const labelsSchema = z.record(
  z.string(),
  z.object({ label: text.nullish(), unit: text.nullish() }),
);

const itemSchema = z.object({
  inputs: point,
  reason: text.nullish(),
  status: z.string().nullish(),
  error: z.string().nullish(),
  excluded: z.boolean().nullish(),
});

const fileSchema = z.object({
  metadata: z
    .object({
      name: text.nullish(),
      description: text.nullish(),
      tags: z.array(text).nullish(),
      created_at: z.string().nullish(),
    })
    .nullish(),
  search_space: z
    .object({
      variables: z.array(anyObject).default([]),
      constraints: z.array(anyObject).nullish(),
    })
    .nullish(),
  experiments: z
    .object({
      data: z.array(anyObject).max(LIMITS.rows).default([]),
      target_columns: z.array(z.string()).nullish(),
    })
    .nullish(),
  config: z.object({ random_state: z.int().nonnegative().nullish() }).nullish(),
  model_config: z
    .object({
      backend: backend.catch("sklearn"),
      kernel: z.string().nullish(),
      kernel_params: z.object({ nu: z.number().nullish() }).nullish(),
    })
    .nullish(),
  staged_experiments: z
    .array(z.union([itemSchema, point]))
    .max(LIMITS.rows)
    .nullish(),
  objective_metadata: labelsSchema.nullish(),
  krige: z
    .object({
      version: z.int().max(OWN_VERSION, "is from a newer Krige. Upgrade this one."),
      definition: z.unknown(),
      failed: z.array(itemSchema).max(LIMITS.rows),
      stopped: z
        .array(z.object({ inputs: point, ...stoppedShape }))
        .max(LIMITS.rows)
        .default([]),
    })
    .optional(),
});

export function metadataOf({ id, document }: Session): {
  session_id: string;
  name: string;
  created_at: string | null;
  last_modified: string | null;
  description: string;
  tags: readonly string[];
} {
  const { name = id, createdAt, modifiedAt, description = "", tags = [] } = document;
  return {
    session_id: id,
    name,
    created_at: timeOf(createdAt),
    last_modified: timeOf(modifiedAt),
    description,
    tags,
  };
}

export function toSessionFile(session: Session): object {
  const { definition, document, log } = session;
  const { model } = document;
  const trials = log.entries.map(({ trial }) => trial);
  const data = rowsOf(log.entries, definition);
  const failed = trials.flatMap((trial) =>
    trial.state === "failed"
      ? [{ inputs: trial.params, status: "failed", error: trial.reason, excluded: trial.excluded }]
      : [],
  );
  const stopped = trials.flatMap((trial) =>
    trial.state === "stopped"
      ? [{ inputs: trial.params, step: trial.step, predicted: trial.predicted }]
      : [],
  );
  return {
    version: "1.1.0",
    metadata: { ...metadataOf(session), author: "" },
    audit_log: { entries: [] },
    search_space: { variables: definition.variables, derived_variables: [] },
    experiments: {
      data,
      n_total: data.length,
      target_columns: definition.objectives.map(({ name }) => name),
    },
    config: {
      random_state: definition.seed ?? 0,
      verbose: true,
      auto_train: false,
      auto_train_threshold: 5,
    },
    model_config: model && {
      ...{ backend: model.backend, kernel: model.kernel, kernel_params: { nu: model.nu } },
      ...{ hyperparameters: model.hyperparameters, metrics: model.metrics },
    },
    staged_experiments: itemsOf(
      session,
      log.entries.filter(
        (entry) => isQueued(entry) && entry.trial.state === "pending" && !entry.trial.excluded,
      ),
    ),
    objective_metadata: document.labels ?? {},
    krige: { version: OWN_VERSION, definition, failed, ...(stopped.length > 0 && { stopped }) },
  };
}

/** Derived variables are left out, since their functions are not in the file. Items that were running wait again. */
export async function fromSessionFile(
  given: unknown,
): Promise<NewSession & { readonly model: ModelSettings | undefined }> {
  if (!isRecord(given) || !Object.keys(fileSchema.shape).some((key) => key in given)) {
    throw valueError("That is not a session's file. Upload what export or download gave.");
  }
  const {
    metadata,
    search_space: space,
    experiments,
    krige,
    ...file
  } = parseWith(fileSchema, given, "The session's file");
  const { variables = [], constraints } = space ?? {};
  const cells = toCells(experiments?.data ?? []);
  const isTarget = (title: string): boolean =>
    !NOT_DATA.test(title) &&
    title !== "ProvenanceId" &&
    !variables.some(({ name }) => name === title) &&
    (experiments?.data ?? []).some((row) => typeof own(row, title) === "number");
  const found = (cells[0] ?? []).map(String).filter(isTarget);
  const targets =
    experiments?.target_columns ??
    (found.length === 0 || found.includes("Output") ? ["Output"] : found);
  const definition = await readNewDefinition(
    krige?.definition ?? {
      ...{
        variables,
        constraints: constraints ?? undefined,
        seed: file.config?.random_state ?? undefined,
      },
      objectives: targets.map((name) => ({ name, goal: "maximize" })),
    },
  );
  const items = [...(file.staged_experiments ?? []), ...(krige?.failed ?? [])].map(
    (item) =>
      (isRecord(item.inputs)
        ? item
        : { inputs: item, reason: (item as Point)._reason?.toString() }) as z.infer<
        typeof itemSchema
      >,
  );
  let trials: NewTrial[] = [];
  if (cells.length > 1 || items.length > 0) {
    const study = await Study.create(definition, { onWarning: () => undefined });
    const queued = items
      .filter(({ status }) => status !== "done")
      .map(({ inputs, reason, status, error, excluded }, k): NewTrial => {
        const { params, metadata: notes } = readInputs(
          inputs,
          study.space,
          `Staged experiment ${k}`,
        );
        const progress =
          status === "failed"
            ? ({ state: "failed", reason: error ?? "" } as const)
            : ({ state: "pending" } as const);
        return {
          params,
          metadata: { ...notes, ...(reason && { reason }) },
          ...(excluded && { excluded }),
          ...progress,
        };
      });
    trials = [
      ...(cells.length > 1 ? await trialsIn({ name: "The file's data", cells }, study, {}) : []),
      ...(krige?.stopped ?? []).map(({ inputs, ...rest }, k): NewTrial => ({
        params: readInputs(inputs, study.space, `Stopped trial ${k}`).params,
        state: "stopped",
        ...rest,
      })),
      ...queued,
    ];
  }
  const { name, description, tags, created_at: created } = metadata ?? {};
  const [now, config] = [Date.now(), file.model_config];
  const kernel =
    config?.kernel === "RBF" || config?.kernel === "RationalQuadratic" ? config.kernel : "Matern";
  return {
    definition,
    entries: trials.map((trial, k): Entry => ({
      trial: { id: k + 1, ...trial },
      ...entryFor(trial, now),
    })),
    document: {
      ...{
        name: name ?? "Untitled Session",
        description: description ?? undefined,
        tags: tags ?? undefined,
      },
      ...{
        createdAt: Math.max(0, Math.min(Date.parse(created ?? ""), now)) || now,
        labels: file.objective_metadata ?? undefined,
        isGoalAssumed: krige === undefined,
      },
    },
    model: config
      ? {
          ...DEFAULT_MODEL,
          backend: config.backend,
          kernel,
          nu: config.kernel_params?.nu ?? undefined,
        }
      : undefined,
  };
}
