// Krige's own routes for a table that comes in, or back.
import * as z from "zod";

import type { TableReport } from "../../study/import/types.js";
import { LAPSED } from "../../study/leases.js";
import { readShape } from "../../study/table.js";
import { count, type Route, type SessionCall, sessionRoute } from "../route.js";
import { text, warningsReply } from "../schemas.js";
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

export const tableRoutes: Route[] = [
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
