// The numbers of a prediction profiler: every output along every variable, through one setting.
import * as z from "zod";

import { at, checkKeys, own } from "../core/checks.js";
import { fromRows } from "../core/matrix.js";
import { strictObject } from "../core/schema.js";
import { clamp, thinned } from "../core/statistics.js";
import { digits, listOf } from "../core/wording.js";
import { constrainedMoves, equalitiesFor } from "../emulate/moves.js";
import type { Response } from "../emulate/response.js";
import { Column } from "../space/column.js";
import { breaks, type Rule } from "../space/rules.js";
import { paramsSchema, valueSchema } from "../space/variable.js";
import { named } from "./options.js";

/** Along a slice. More would not show at the width of a column. */
const POINTS = 33;
const MOST_LABELS = 40;

export const profileQuery = strictObject({
  params: paramsSchema
    .optional()
    .describe("The setting. A variable that is left out is at its centre."),
  moved: z
    .string()
    .max(2000)
    .optional()
    .describe("The variable that keeps its value while the others make up a mixture's total."),
});

/** Null where an outcome has no model, or the model no uncertainty. */
const numbers = z.array(z.number().nullable());

export const profileReply = z.object({
  params: paramsSchema.describe("The setting, with its mixtures made up and no inactive variable."),
  faults: z.array(z.string()).describe("Why the setting is not allowed, in sentences."),
  outputs: z.array(z.string()),
  mean: numbers.describe("At the setting, for each output."),
  stdDev: numbers,
  slices: z.array(
    z.object({
      variable: z.string(),
      values: z.array(valueSchema),
      isAllowed: z.array(z.boolean()),
      mean: z.array(numbers).describe("For each output, at each value."),
      stdDev: z.array(numbers),
    }),
  ),
});

export type ProfileQuery = z.infer<typeof profileQuery>;
export type Profile = z.infer<typeof profileReply>;

/** By name, for context variables, which have no range of their own. */
export type Ranges = ReadonlyMap<string, { readonly min: number; readonly max: number }>;

/** `row` on its equalities, with every variable that moves left at a value that it may have. */
function settled(
  response: Response,
  row: readonly number[],
  held: readonly number[],
): readonly number[] {
  const { columns } = response.space.layout;
  const balanced = at(constrainedMoves(response, [row], held).rows, 0);
  const parts = equalitiesFor(response).flatMap(({ terms }) => terms.map(([c]) => c));
  const stepped = parts.find(
    (c) => !held.includes(c) && at(columns, c).hasLevels && at(balanced, c) !== at(row, c),
  );
  if (stepped === undefined) {
    return balanced.map((number, c) =>
      number === row[c] ? number : clamp(number, at(columns, c).min, at(columns, c).max),
    );
  }
  const column = at(columns, stepped);
  const level = column.level(column.nearestLevel(at(balanced, stepped)));
  return settled(response, balanced.with(stepped, level), [...held, stepped]);
}

function demandOf(rule: Rule, names: readonly string[]): string {
  switch (rule.type) {
    case "linear": {
      const terms = rule.terms.map(
        ([c, weight]) =>
          `${weight < 0 ? "−" : "+"} ${Math.abs(weight) === 1 ? "" : `${digits(Math.abs(weight))} × `}${at(names, c)}`,
      );
      return `${terms.join(" ").replace(/^\+ /, "")} must be ${rule.isEquality ? "" : "at most "}${digits(rule.rhs)}`;
    }
    case "at_most":
      return `at most ${rule.count} of ${listOf(rule.columns.map((c) => at(names, c)))} may be used`;
    case "candidates":
      return "it is not on the list of candidates";
    case "predicate":
      return rule.name;
  }
}

function faultsOf(response: Response, row: readonly number[]): string[] {
  const { space, emulator } = response;
  const isJudged = space.rules.every(
    ({ type, name }) => type !== "predicate" || space.registry.has(name),
  );
  const broken = isJudged ? space.violationsOf(row) : [];
  const { active } = space.layout.build((_, c) => at(row, c));
  const faults = [
    ...space.layout.columns.flatMap((column, c) =>
      active[c] && !column.allows(at(row, c)) ? column.misfit(at(row, c), "this setting") : [],
    ),
    ...space.rules
      .filter((rule) =>
        ["linear", "at_most"].includes(rule.type) ? breaks(rule, row) : broken.includes(rule.name),
      )
      .map((rule) => `This setting breaks a constraint: ${demandOf(rule, space.names)}.`),
  ];
  const tied = new Set(emulator?.contents.dependencies?.flatMap(({ names }) => names));
  return tied.size > 0 && !at(constrainedMoves(response, [row], []).isAllowed, 0)
    ? [
        ...faults,
        `No row of the table is like this setting: ${listOf([...tied])} depend on each other there.`,
      ]
    : faults;
}

/** The numbers at which to cut. The present one is among them, so that the curve goes through the prediction. */
function stopsOf(column: Column, present: number, ranges: Ranges): number[] {
  const { name } = column;
  const spanned =
    column.min === -Infinity
      ? new Column({ name, type: "real", ...(ranges.get(name) ?? { min: present, max: present }) })
      : column;
  return [...new Set([...thinned(spanned.spaced(POINTS), MOST_LABELS), present])].sort(
    (a, b) => a - b,
  );
}

/** One prediction for all the slices. Along each, the other parts of a mixture keep their proportions. */
export async function profileOf(
  response: Response,
  { params = {}, moved }: ProfileQuery,
  ranges: Ranges = new Map(),
): Promise<Profile> {
  const { space, outputs } = response;
  const { layout } = space;
  checkKeys(params, space.names, "params");
  const numberOf = (column: Column): number => {
    const [value, range] = [own(params, column.name), ranges.get(column.name)];
    const centre = range ? (range.min + range.max) / 2 : column.fromUnit(0.5);
    return value === undefined ? centre : column.toNumber(value, "params");
  };
  const held =
    moved === undefined ? [] : [layout.indexOf(named(layout.columns, moved, "variable").name)];
  const { row: given, active } = layout.build(numberOf);
  const row = settled(response, given, held);
  const cuts = layout.columns.flatMap((column, c) => {
    if (!active[c]) {
      return [];
    }
    const stops = stopsOf(column, at(row, c), ranges);
    // A variable that becomes active along the way takes the value that it was given.
    const rows = stops.map(
      (stop) =>
        layout.build((other, k) => (k === c ? stop : active[k] ? at(row, k) : numberOf(other))).row,
    );
    return { column, stops, ...constrainedMoves(response, rows, [c]) };
  });
  const { mean, stdDev } = await response.at(
    fromRows([row, ...cuts.flatMap(({ rows }) => rows)], row.length),
  );
  const read = (matrix: typeof stdDev, k: number, j: number): number | null => {
    const value = matrix?.get(k, j) ?? NaN;
    return Number.isFinite(value) ? value : null;
  };
  let next = 1;
  const slices = cuts.map(({ column, stops, isAllowed }) => {
    const first = next;
    next += stops.length;
    const along = (matrix: typeof stdDev): (number | null)[][] =>
      outputs.map((_, j) => stops.map((_, k) => read(matrix, first + k, j)));
    return {
      variable: column.name,
      values: stops.map((stop) => column.toValue(stop)),
      isAllowed: [...isAllowed],
      mean: along(mean),
      stdDev: along(stdDev),
    };
  });
  return {
    params: layout.toParams(row),
    faults: faultsOf(response, row),
    outputs: outputs.map(({ name }) => name),
    mean: outputs.map((_, j) => read(mean, 0, j)),
    stdDev: outputs.map((_, j) => read(stdDev, 0, j)),
    slices,
  };
}
