// Checks of what the calls of a study are given.
import { checkKeys, isList, show, showAll } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import type { Request } from "../planner/definition.js";
import type { Params } from "../space/variable.js";
import { readReason } from "./read-result.js";
import type { Setup } from "./setup.js";
import type { ReasonOptions } from "./types.js";

export function requestOf(options: Abortable, otherKeys: readonly string[]): Request {
  checkKeys(options, ["context", "signal", ...otherKeys], "options");
  const { context, signal } = options as Request;
  return { context, signal };
}

export function reasonIn(options: ReasonOptions): string | undefined {
  checkKeys(options, ["reason"], "options");
  return readReason(options.reason);
}

export function checkIds(ids: unknown, name: string): readonly number[] | undefined {
  if (ids !== undefined && !isList(ids)) {
    throw invalidArgument(`${name} must be a list of ids, not ${show(ids)}.`);
  }
  return ids as readonly number[] | undefined;
}

export function rowsOf({ space }: Setup, points: unknown): number[][] {
  if (!isList(points)) {
    throw invalidArgument(`points must be a list of params, not ${show(points)}.`);
  }
  return points.map((params, index) => space.toRow(params as Params, `points[${index}]`));
}

export function objectiveIndex(
  { definition }: Setup,
  objective: string | undefined,
): number | undefined {
  const names = definition.objectives.map(({ name }) => name);
  if (objective !== undefined && !names.includes(objective)) {
    throw invalidArgument(
      `There is no objective ${show(objective)}. Choose from ${showAll(names)}.`,
    );
  }
  return objective === undefined ? undefined : names.indexOf(objective);
}
