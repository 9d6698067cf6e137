// BoTorch's scores on the rows of a search. Each is kept in bench/cache until the rows, the script or the version change.
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import type { Estimate } from "krige";

import type { Point, Task } from "../answers/task.js";
import { pinOf, runPython } from "../python.js";
import { type Scores, scoresOf } from "./scores.js";

const SCRIPT = "peers/predictions.py";
const bench = join(import.meta.dirname, "..");
const path = join(bench, "cache", "botorch-predictions.json");

export interface Rows {
  readonly x: readonly Point[];
  readonly y: readonly number[];
}

/** By task, and then by a digest of what the scores depend on. */
type Cache = Record<string, Record<string, Scores | undefined> | undefined>;

export function peerScores(task: Task, sets: readonly Rows[], points: readonly Point[]): Scores[] {
  const cache = existsSync(path) ? (JSON.parse(readFileSync(path, "utf8")) as Cache) : {};
  const truths = points.flatMap((point) => task.truth(point));
  const keyOf = (rows: Rows): string =>
    createHash("sha256")
      .update(readFileSync(join(bench, SCRIPT)))
      .update(JSON.stringify([pinOf("botorch"), rows, points, truths]))
      .digest("hex")
      .slice(0, 12);
  const known = { ...cache[task.name] };
  const missing = sets.filter((rows) => known[keyOf(rows)] === undefined);
  if (missing.length > 0) {
    console.error(`Fitting BoTorch to ${missing.length} searches of ${task.name}`);
    const answers = runPython(SCRIPT, [], 1, {
      axes: task.axes,
      sets: missing,
      points,
    }) as Estimate[][];
    missing.forEach((rows, k) => (known[keyOf(rows)] = scoresOf(answers[k] ?? [], truths)));
    cache[task.name] = Object.fromEntries(sets.map((rows) => [keyOf(rows), known[keyOf(rows)]]));
    const short = (_: string, value: unknown): unknown =>
      typeof value === "number" ? Number(value.toPrecision(6)) : value;
    writeFileSync(path, `${JSON.stringify(cache, short)}\n`);
  }
  return sets.map((rows) => known[keyOf(rows)] as Scores);
}
