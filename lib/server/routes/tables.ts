// Krige's own routes for a table that comes in, or back.
import * as z from "zod";

import { ROLES } from "../../study/guess/roles.js";
import type { TableReport } from "../../study/import/types.js";
import { LAPSED } from "../../study/leases.js";
import { readShape } from "../../study/table.js";
import { LIMITS } from "../limits.js";
import { count, type Route, route, type SessionCall, sessionRoute } from "../route.js";
import { anyObject, text, warningsReply } from "../schemas.js";
import { checkNotesOf, READING } from "../tables.js";

const query = z.object({
  ...readShape,
  correct: z
    .string()
    .regex(/^(true|false|[\d,]*)$/i, "must be true, false, or trials' numbers with commas between")
    .optional()
    .describe("Which corrections to apply: true for all, or trials' numbers, as in 3,7."),
  numbers: z
    .enum(["match", "ignore"])
    .optional()
    .describe("Whether the Trial column has this study's numbers. Left out, the rows decide."),
  reason: text.optional(),
});

const reply = z.object({
  ...{ added: count, completed: count, corrected: count, unapplied: count },
  ...{ unchanged: count, skipped: count },
  rows: z.array(
    z.object({
      row: count,
      status: z.enum(["new", "completed", "corrected", "outdated", "unchanged", "skipped"]),
      trial: count.optional(),
      changes: z.array(z.string()),
      isApplied: z.boolean(),
      warnings: warningsReply,
    }),
  ),
  warnings: z.array(z.string()),
});

async function take(
  { session, file, query: given, change, signal }: SessionCall<unknown, z.infer<typeof query>>,
  isPreview: boolean,
): Promise<TableReport> {
  const { correct = "", ...options } = given;
  const asked = /^true$/i.test(correct) || (correct.match(/\d+/g) ?? []).map(Number);
  return session.study().recorder.importTable(
    file.bytes,
    { ...options, correct: asked },
    {
      ...{ isPreview, commit: change, lease: LAPSED, limits: READING, signal },
      check: ({ number }, after, before) => {
        checkNotesOf(after, number, before);
      },
    },
  );
}

const shape = { upload: true, query, reply, computes: true } as const;

const guessReply = z.object({
  rows: count,
  columns: z.array(
    z.object({
      title: z.string(),
      name: z.string().describe("The title without its unit."),
      unit: z.string().optional(),
      role: z.enum(ROLES),
      reason: z.string().optional(),
      isDirectionAssumed: z.boolean().optional(),
      isNumeric: z.boolean(),
      examples: z.array(z.string()),
      levels: z.array(z.number()).optional().describe("Of a column with few numbers, all of them."),
      variable: z.unknown().optional().describe("What it is as a setting, whatever its role."),
    }),
  ),
  mixtures: z.array(z.object({ variables: z.array(z.string()), total: z.number() })),
  definition: anyObject,
  sheets: z.array(z.string()).describe("The sheet that was read, and then the others."),
  warnings: z.array(z.string()),
});

export const tableRoutes: Route[] = [
  route(
    "POST /tables/guess",
    {
      summary: "Guess a definition from a table. Nothing is stored",
      ...{ upload: true, query: z.object(readShape), reply: guessReply, computes: true },
    },
    async ({ file: { bytes }, query: options }) => {
      const { guessTable } = await import("../../study/guess/guess.js");
      const limits = { ...READING, mostColumns: 2 * LIMITS.variables };
      const guess = await guessTable({ name: "The table", bytes }, { ...options, ...limits });
      return { ...guess, definition: { ...guess.definition } };
    },
  ),

  sessionRoute(
    "POST /studies/:id/table",
    { summary: "Add a table's new rows and results, and list or apply its corrections", ...shape },
    async (call) => take(call, false),
  ),

  sessionRoute(
    "POST /studies/:id/table/preview",
    { summary: "What a table would change, row by row. Nothing is stored", ...shape },
    async (call) => take(call, true),
  ),
];
