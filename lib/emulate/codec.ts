// Plain data, typed arrays, matrices and references to models, to and from what JSON can hold. Anything
// that JSON lacks becomes an object with the key "$".
import { endianness } from "node:os";

import { isList, isRecord, show } from "../core/checks.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import { Matrix } from "../core/matrix.js";
import { isFloat64Array, isPlainObject } from "../core/realms.js";
import { needType } from "./catalogue.js";
import { isModelType, type ModelType } from "./model-type.js";

const MOST_DEPTH = 600;

function littleEndian(bytes: Buffer): Buffer {
  return endianness() === "LE" ? bytes : Buffer.from(bytes).swap64();
}

function mapValues(record: object, map: (value: unknown) => unknown): object {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value)]));
}

function checkDepth(depth: number): void {
  if (depth > MOST_DEPTH) {
    throw new KrigeError(
      "LIMIT_EXCEEDED",
      `A model's state may be nested ${MOST_DEPTH} deep, and may not contain itself.`,
    );
  }
}

export function encode(value: unknown, depth: number = 0): unknown {
  checkDepth(depth);
  const inner = (own: unknown): unknown => encode(own, depth + 1);
  if (value === undefined) {
    return { $: "undefined" };
  }
  if (typeof value === "number") {
    return Number.isFinite(value) && !Object.is(value, -0)
      ? value
      : { $: "number", text: show(value) };
  }
  if (value === null || typeof value === "string" || typeof value === "boolean") {
    return value;
  }
  if (isFloat64Array(value)) {
    const bytes = Buffer.from(value.buffer, value.byteOffset, value.byteLength);
    return { $: "numbers", base64: littleEndian(bytes).toString("base64") };
  }
  if (value instanceof Matrix) {
    return { $: "matrix", rows: value.rows, columns: value.columns, data: inner(value.data) };
  }
  if (isModelType(value)) {
    return { $: "model", name: value.base ?? value.name };
  }
  if (isList(value)) {
    return Array.from(value, inner);
  }
  if (isPlainObject(value)) {
    return "$" in value
      ? { $: "object", fields: mapValues(value, inner) }
      : mapValues(value, inner);
  }
  throw invalidArgument(
    `${show(value)} cannot be saved. A model's state and settings may hold only plain data, Float64Arrays and Matrixes.`,
  );
}

export function decode(value: unknown, custom: readonly ModelType[], depth: number = 0): unknown {
  checkDepth(depth);
  const inner = (own: unknown): unknown => decode(own, custom, depth + 1);
  if (!isRecord(value)) {
    return isList(value) ? value.map(inner) : value;
  }
  switch (value.$) {
    case undefined:
      return mapValues(value, inner);
    case "object":
      return mapValues(value.fields as object, inner);
    case "undefined":
      return undefined;
    case "number":
      return Number(value.text);
    case "numbers":
      return new Float64Array(
        new Uint8Array(littleEndian(Buffer.from(String(value.base64), "base64"))).buffer,
      );
    case "matrix":
      return new Matrix(
        value.rows as number,
        value.columns as number,
        (inner(value.data) ?? null) as Float64Array,
      );
    case "model":
      return needType(String(value.name), custom);
    default:
      throw invalidArgument(`it holds an unknown kind of value, ${show(value.$)}.`);
  }
}
