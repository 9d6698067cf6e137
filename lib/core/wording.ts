// Numbers, lists and labels as people read them. Pages use this file too, so it imports nothing.

/** A setting is shown to a thousandth of its range or better, which is more than a dial has. */
const STEPS_IN_RANGE = 1000;

/** Without the noise of binary fractions, and to `count` significant ones unless it is whole. */
export function digits(value: number, count: number = 5): string {
  const whole = Math.floor(Math.log10(Math.abs(value))) + 1;
  const kept = whole < 16 ? Math.max(count, whole) : count;
  return String(Number.isFinite(value) ? Number(value.toPrecision(kept)) : value);
}

function toPlace(value: number, step: number): string {
  const decimals = -Math.floor(Math.log10(step));
  return decimals > 0 && decimals <= 8
    ? value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "")
    : digits(
        value,
        Math.max(1, Math.min(15, Math.floor(Math.log10(Math.abs(value))) + decimals + 1)),
      );
}

/** A variable's value, with no more digits than its range makes useful. */
export function settingText(
  value: number | string | boolean | undefined,
  variable: object,
): string {
  if (typeof value !== "number") {
    return typeof value === "boolean" ? (value ? "yes" : "no") : (value ?? "");
  }
  const {
    type,
    min = NaN,
    max = NaN,
    scale,
  } = variable as { type?: string; min?: number; max?: number; scale?: string };
  const step =
    (scale === "log" ? Math.min(Math.abs(value), max - min) : max - min) / STEPS_IN_RANGE;
  return type === "real" && step > 0 && value !== min && value !== max
    ? String(Number(toPlace(value, step)))
    : digits(value, type === "context" ? 5 : 12);
}

/** Such as `61.2 ± 3.4`: the half-width to two digits, and the mean to the same place. */
export function estimateText(mean: number, halfWidth: number): string {
  if (!(halfWidth > 1e-6 * Math.abs(mean) && Number.isFinite(halfWidth))) {
    return digits(mean);
  }
  const step = Number(halfWidth.toPrecision(2)) / 10;
  return `${toPlace(mean, step)} ± ${toPlace(halfWidth, step)}`;
}

export function withUnit(text: string, unit: string | undefined): string {
  return unit ? `${text} ${unit}` : text;
}

/** To two digits. */
export function amountOf(value: number, unit?: string): string {
  return withUnit(String(Number(value.toPrecision(2))), unit);
}

/** A model is never certain, so neither end is rounded to. */
export function chanceOf(chance: number): string {
  return chance < 0.01
    ? "under 1 %"
    : chance > 0.99
      ? "over 99 %"
      : `${Math.round(100 * chance)} %`;
}

export function listOf(items: readonly string[]): string {
  return new Intl.ListFormat("en-GB").format(items);
}

/** Each label in about `most` characters. Labels that differ look different: what is cut is what they share. */
export function shortLabels(labels: readonly string[], most: number): Map<string, string> {
  const around = (label: string, centre: number): string => {
    const letters = Array.from(label);
    if (letters.length <= most) {
      return label;
    }
    const head = Math.floor(most / 3);
    const width = most - head - 2;
    const first = Math.min(Math.max(head, centre - (width >> 1)), letters.length - width);
    const rest = letters.slice(first, first + width).join("");
    return `${letters.slice(0, head).join("")}${first > head ? "…" : ""}${rest}${first + width < letters.length ? "…" : ""}`;
  };
  // In sorted order, a label shares most with its neighbours.
  const sorted = [...new Set(labels)].sort();
  const [short, used] = [new Map<string, string>(), new Set(sorted)];
  sorted.forEach((label, k) => {
    const letters = Array.from(label);
    const shared = [sorted[k - 1], sorted[k + 1]].map((other = "") => {
      const others = Array.from(other);
      return (letters.findIndex((letter, c) => letter !== others[c]) + 1 || letters.length + 1) - 1;
    });
    const text = around(label, Math.max(...shared));
    const unique = text !== label && used.has(text) ? `${text} (${k + 1})` : text;
    used.add(unique);
    short.set(label, unique);
  });
  return short;
}

/** With the `\u` escapes of JSON and of Java. */
export function escapeNonAscii(text: string): string {
  return text.replace(
    /[\u007f-\uffff]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
