// Checks of arguments, for callers whom no compiler has checked.
import { inspect } from "node:util";

import { invalidArgument, KrigeError } from "./errors.js";

/** A value as an error message should quote it: short, and on one line. */
export function show(value: unknown): string {
  return typeof value === "string"
    ? JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value)
    : inspect(value, { depth: 1, maxArrayLength: 6, maxStringLength: 60, breakLength: Infinity });
}

/** Names in quotes, joined by commas. */
export function showAll(names: readonly unknown[]): string {
  const more = names.length > 12 ? `, and ${names.length - 12} more` : "";
  return names.slice(0, 12).map(show).join(", ") + more;
}

export function isRecord(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function hasMethod(value: unknown, name: string): boolean {
  return isRecord(value) && typeof value[name] === "function";
}

/** `Array.isArray`, without its `any`. */
export function isList(value: unknown): value is readonly unknown[] {
  return Array.isArray(value);
}

/** The value that `record` itself holds for `key`, never one that every object inherits. */
export function own<T>(
  record: Readonly<Record<string, T | undefined>>,
  key: string,
): T | undefined {
  return Object.hasOwn(record, key) ? record[key] : undefined;
}

export function checkFunction(value: unknown, name: string): void {
  if (typeof value !== "function") {
    throw invalidArgument(`${name} must be a function, not ${show(value)}.`);
  }
}

export function checkPath(path: unknown): void {
  if (typeof path !== "string") {
    throw invalidArgument(`path must be the path of a file, not ${show(path)}.`);
  }
}

export function checkFinite(value: unknown, name: string): number {
  if (typeof value !== "number" || !Number.isFinite(value)) {
    throw invalidArgument(`${name} must be a finite number, not ${show(value)}.`);
  }
  return value;
}

export function checkWhole(
  value: unknown,
  name: string,
  least: number,
  most: number = Number.MAX_SAFE_INTEGER,
): number {
  if (typeof value !== "number" || !Number.isInteger(value) || value < least || value > most) {
    const range =
      most === Number.MAX_SAFE_INTEGER ? `${least} or more` : `from ${least} to ${most}`;
    throw invalidArgument(`${name} must be a whole number, ${range}, not ${show(value)}.`);
  }
  return value;
}

/** Refuses names outside `known`, so that a misspelt one is not silently ignored. */
export function checkKeys(record: unknown, known: readonly string[], name: string): void {
  const allowed = new Set(known);
  const unknown = Object.keys(checkRecord(record, name)).find((key) => !allowed.has(key));
  if (unknown !== undefined) {
    throw invalidArgument(`${name} has an unknown key ${show(unknown)}. ${hint(unknown, known)}`);
  }
}

/** For an object that may hold more than is read: refuses only names that are within a letter of one of `known`. */
export function checkSpelling(record: object, known: readonly string[], name: string): void {
  const slips = Object.entries(record).filter(([key]) => nearestTo(key, known, 1) !== undefined);
  checkKeys(Object.fromEntries(slips), known, name);
}

export function checkRecord<T>(value: T, name: string): T & object {
  if (value instanceof AbortSignal) {
    throw invalidArgument(`${name} must be an object, not an AbortSignal. Write { signal }.`);
  }
  if (!isRecord(value)) {
    throw invalidArgument(`${name} must be an object, not ${show(value)}.`);
  }
  return value;
}

/** A sentence that offers the known name nearest to `name`, or else lists them all. */
export function hint(name: string, known: readonly string[]): string {
  const nearest = nearestTo(name, known, 2);
  return nearest === undefined
    ? `Choose from ${showAll([...new Set(known)])}.`
    : `Did you mean ${show(nearest)}?`;
}

function nearestTo(name: string, known: readonly string[], edits: number): string | undefined {
  const distances = known.map((other) => editDistance(name.toLowerCase(), other.toLowerCase()));
  const least = Math.min(...distances);
  return least <= Math.min(edits, name.length / 2) ? known[distances.indexOf(least)] : undefined;
}

function editDistance(a: string, b: string): number {
  if (Math.abs(a.length - b.length) > 2 || a.length > 100) {
    return Infinity;
  }
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const change = at(row, j) + (a[i] === b[j] ? 0 : 1);
      next.push(Math.min(change, at(row, j + 1) + 1, at(next, j) + 1));
    }
    row = next;
  }
  return at(row, b.length);
}

/** `list[index]`, where the caller knows that it is there. */
export function at<T>(list: ArrayLike<T>, index: number): T {
  const item = list[index];
  if (item === undefined) {
    throw new KrigeError("INTERNAL", `No item ${index} among ${list.length}. Please report this.`);
  }
  return item;
}
