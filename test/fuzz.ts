// Random changes to valid input. They reach much further into a parser than random input does.
import fc from "fast-check";

/** `KRIGE_FUZZ=100` searches a hundred times as long. */
export function fuzzRuns(usual) {
  return usual * Number(process.env.KRIGE_FUZZ ?? 1);
}

const NUMBERS = [0, -0, 1, -1, 2, 3, 7, 0.5, 1e-9, 5e-324, 1e300, -1e300, 2 ** 53, NaN, Infinity];
const OTHERS = [null, undefined, true, "", "x", "__proto__", "constructor", "\ud800", [], {}, [[]]];
const PIECES = [
  ...`"',;.\\\t\r\n\0{}[]()%=|-+e0`,
  "{{",
  "}}",
  "\ufeff",
  "é",
  "\ud800",
  "1e999",
  "NaN",
  "__proto__",
];

function isOpen(value) {
  return Array.isArray(value) || value instanceof Float64Array || value?.constructor === Object;
}

function pathsIn(value) {
  const keys = isOpen(value) ? Object.keys(value).slice(0, 12) : [];
  return keys.flatMap((key) => [[key], ...pathsIn(value[key]).map((path) => [key, ...path])]);
}

function changedAt(value, [key, ...rest], change) {
  if (key === undefined || !isOpen(value)) {
    return change(value);
  }
  const copy = value.slice?.() ?? { ...value };
  const inner = changedAt(value[key], rest, change);
  return Object.assign(copy, {
    [key]: value instanceof Float64Array && typeof inner !== "number" ? 0 : inner,
  });
}

/** `valid` with up to three of its parts changed, most often to something of the same type. */
export function mutations(valid) {
  const change = fc.tuple(fc.nat(5), fc.constantFrom(...NUMBERS), fc.constantFrom(...OTHERS));
  const edits = fc.array(fc.tuple(fc.constantFrom([], ...pathsIn(valid)), change), {
    minLength: 1,
    maxLength: 3,
  });
  return edits.map((list) =>
    list.reduce(
      (whole, [path, [kind, number, other]]) =>
        changedAt(whole, path, (part) => {
          if (kind > 0 && typeof part === "boolean") {
            return !part;
          }
          if (kind > 1 && Array.isArray(part)) {
            return kind % 2 ? part.slice(1) : [...part, ...part.slice(0, 1)];
          }
          return kind > 0 && typeof part === "number" ? (kind > 1 ? number : part + 1) : other;
        }),
      valid,
    ),
  );
}

/** `valid` with up to four stretches cut out, repeated or replaced. */
export function textMutations(valid) {
  const edit = fc.tuple(fc.nat(valid.length), fc.nat(6), fc.constantFrom("", undefined, ...PIECES));
  return fc
    .array(edit, { minLength: 1, maxLength: 4 })
    .map((edits) =>
      edits.reduce(
        (text, [at, length, piece = text.slice(at, at + length).repeat(40)]) =>
          text.slice(0, at) + piece + text.slice(at + length),
        valid,
      ),
    );
}
