import * as z from "zod";

import { hint, show } from "../../core/checks.js";
import type { Objective } from "../../core/objective.js";
import { LAPSED } from "../../study/leases.js";
import { Study } from "../../study/study.js";
import { NOT_DATA } from "../../study/table.js";
import { readOutline } from "../../tables/read-table.js";
import { readDefinition } from "../definitions.js";
import { ticketOf } from "../document.js";
import { conflict, valueError } from "../errors.js";
import {
  append,
  countExperiments,
  isExperiment,
  nextIteration,
  readInputs,
  readOutputs,
  rowsOf,
  summaryOf,
} from "../experiments.js";
import { LIMITS } from "../limits.js";
import { itemIdOf } from "../queue.js";
import {
  count,
  message,
  remembered,
  type Route,
  type SessionCall,
  sessionRoute,
} from "../route.js";
import {
  anyObject,
  noise,
  point,
  summaryReply,
  text,
  trainedShape,
  type TrainQuery,
  trainQuery,
  trains,
} from "../schemas.js";
import { amend, definitionOf } from "../session.js";
import { checkNotes, READING, trialsIn } from "../tables.js";
import { autoTrain } from "../training.js";

const experiment = z.object({
  inputs: point,
  output: z.number(),
  noise: noise.nullish(),
  iteration: z.int().nullish(),
  reason: text.nullish(),
});
const addedReply = z.object({ message, n_experiments: count, ...trainedShape });

const LIKELY_TARGETS = ["output", "y", "target", "yield", "response"];

async function add(
  experiments: readonly z.infer<typeof experiment>[],
  { session, change, query, signal }: SessionCall<unknown, TrainQuery>,
  hasProvenance: boolean,
): Promise<z.infer<typeof addedReply>> {
  const total = await change((draft) => {
    const { space, definition } = session.study({ draft });
    let next = nextIteration(draft.entries());
    experiments.forEach(({ inputs, output, noise: variance, iteration: given, reason }, k) => {
      const { params, metadata } = readInputs(inputs, space, `Experiment ${k}`);
      const iteration = given ?? next;
      next = Math.max(next, iteration + 1);
      const trial = append(draft, {
        params,
        metadata: { ...metadata, iteration, reason: reason ?? "Manual" },
        ...readOutputs(definition, [output], [variance]),
      });
      if (hasProvenance) {
        draft.put({
          trial,
          issues: 0,
          note: { completedAt: draft.now, isPurged: true, isManual: true },
        });
      }
    });
    return countExperiments([...draft.entries()]);
  });
  return {
    message: `Added ${experiments.length} experiments successfully`,
    n_experiments: total,
    ...(await autoTrain(session, query, { signal })),
  };
}

export const experimentRoutes: Route[] = [
  sessionRoute(
    "POST /sessions/:id/experiments",
    {
      summary: "Add a result",
      body: experiment,
      query: trainQuery,
      reply: addedReply,
      computes: trains,
    },
    async (call) => ({
      ...(await add([call.body], call, true)),
      message: "Experiment added successfully",
    }),
  ),

  sessionRoute(
    "POST /sessions/:id/experiments/batch",
    {
      summary: "Add several results: all, or none",
      body: z.object({ experiments: z.array(experiment).max(LIMITS.rows) }),
      query: trainQuery,
      reply: addedReply,
      computes: trains,
    },
    async (call) => add(call.body.experiments, call, false),
  ),

  sessionRoute(
    "GET /sessions/:id/experiments",
    {
      summary: "List the results, as flat rows",
      reply: z.object({ experiments: z.array(anyObject), n_experiments: count }),
    },
    remembered((session) => {
      const experiments = rowsOf(
        session.log.entries,
        session.definition,
        (entry) => ticketOf(entry) && { ProvenanceId: itemIdOf(session, entry.trial) },
      );
      return { experiments, n_experiments: experiments.length };
    }),
  ),

  sessionRoute(
    "GET /sessions/:id/experiments/summary",
    { summary: "Sum the results up", reply: summaryReply },
    ({ session: { log, definition } }) =>
      summaryOf(
        log.entries.map(({ trial }) => trial),
        definition,
      ),
  ),

  sessionRoute(
    "POST /sessions/:id/experiments/preview",
    {
      summary: "Describe a table, and store nothing",
      upload: true,
      reply: z.object({
        columns: z.array(z.string()),
        available_targets: z.array(z.string()),
        has_output: z.boolean(),
        recommended_target: z.string().nullable(),
        n_rows: count,
      }),
    },
    async ({ session, file }) => {
      const likely = session.definition.variables.map(({ name }) => name);
      const { columns, rows } = await readOutline(file, likely, READING);
      const targets = columns.filter(({ title }) => !NOT_DATA.test(title));
      const hasOutput = columns.some(({ title }) => title === "Output");
      const recommended =
        targets.find(({ title }) => LIKELY_TARGETS.includes(title.toLowerCase())) ??
        targets.find(({ title, isNumeric }) => isNumeric && !likely.includes(title));
      return {
        columns: columns.map(({ title }) => title),
        available_targets: targets.map(({ title }) => title),
        has_output: hasOutput,
        recommended_target: hasOutput ? null : (recommended?.title ?? null),
        n_rows: rows,
      };
    },
  ),

  sessionRoute(
    "POST /sessions/:id/experiments/upload",
    {
      summary: "Replace all results by a table's",
      upload: true,
      query: z.object({ target_columns: text.optional() }),
      reply: z.object({ message, n_experiments: count, warnings: z.array(z.string()).optional() }),
    },
    async ({ session, file, query, change }) => {
      session.study();
      const before = session.definition;
      const objectives = query.target_columns?.split(",").map(
        (title): Objective =>
          before.objectives.find(({ name }) => name === title.trim()) ?? {
            name: title.trim(),
            goal: "maximize",
          },
      );
      const likely = before.variables.map(({ name }) => name);
      const titles = (await readOutline(file, likely, READING)).columns.map(({ title }) => title);
      const absent = objectives?.find(({ name }) => !titles.includes(name));
      if (absent) {
        throw valueError(
          `The table has no column ${show(absent.name)}. ${hint(absent.name, titles)}`,
        );
      }
      const definition = readDefinition({ ...before, objectives: objectives ?? before.objectives });
      const reader = await Study.create(definition, { onWarning: () => undefined });
      const warnings: string[] = [];
      const trials = checkNotes(
        await trialsIn(file, reader, { iteration: 0, reason: "Initial Design" }, (warning) =>
          warnings.push(warning.message),
        ),
      );
      if (trials.length === 0) {
        throw valueError("The table has no rows, so the results were left as they are.");
      }
      return change((draft) => {
        if (definitionOf(draft) !== before) {
          throw conflict("The variables changed while the table was read. Upload it again.");
        }
        const replaced = [...draft.entries()].filter(({ trial }) => trial.state !== "pending");
        for (const { trial } of replaced) {
          draft.withdraw(trial.id, "An uploaded table took its place.");
        }
        amend(draft, {}, definition);
        const loaded = reader.recorder.mergeInto(draft, trials, LAPSED).filter(isExperiment).length;
        return {
          message: `Loaded ${loaded} experiments successfully, in place of ${replaced.length}`,
          n_experiments: loaded,
          ...(warnings.length > 0 && { warnings }),
        };
      });
    },
  ),
];
