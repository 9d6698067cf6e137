// Tests of built-in types that hold for values of any realm. Jest, or any `vm` context, has its own Error, Object and
// Float64Array, so that `instanceof` fails between its values and those of Node or the engine.

function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

export function isError(value: unknown): value is Error {
  // eslint-disable-next-line no-restricted-syntax -- Some libraries' errors only inherit from Error.
  return value instanceof Error || ["Error", "DOMException"].includes(tagOf(value));
}

export function isDate(value: unknown): value is Date {
  return typeof value === "object" && tagOf(value) === "Date";
}

export function isTypedArray(value: unknown): value is ArrayLike<unknown> {
  return ArrayBuffer.isView(value) && "length" in value;
}

export function isFloat64Array(value: unknown): value is Float64Array {
  return ArrayBuffer.isView(value) && Reflect.get(value, Symbol.toStringTag) === "Float64Array";
}

export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && tagOf(value) === "Uint8Array";
}

/** An object that is an instance of no class. */
export function isPlainObject(value: unknown): value is Readonly<Record<string, unknown>> {
  if (typeof value !== "object" || value === null) {
    return false;
  }
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}
