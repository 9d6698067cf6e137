// Names and units, as people write them in a header.

/** Text without what people vary freely: letter case, and spaces, underscores or hyphens between words. */
export function fold(text: string): string {
  return text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_\u200b-]+/g, " ")
    .trim();
}

/** Spellings of one unit. Anything else has to match as it is written, since mM is not mm. */
const UNIT_SPELLINGS = [
  ["°c", "ºc", "degc", "deg c", "celsius", "c"],
  ["%", "percent", "pct"],
  ["s", "sec", "secs", "second", "seconds"],
  ["min", "mins", "minute", "minutes"],
  ["h", "hr", "hrs", "hour", "hours"],
];

export function isSameUnit(a: string, b: string): boolean {
  const plain = (unit: string): string => {
    const spelt =
      UNIT_SPELLINGS.find((spellings) => spellings.includes(fold(unit)))?.[0] ??
      unit.normalize("NFKC");
    // The prefixes m and M differ by a billion, but no one means another unit by L or l, or by K or k.
    return spelt
      .replace(/\s/g, "")
      .replace("μ", "u")
      .replace(/[^mM]/g, (letter) => letter.toLowerCase());
  };
  return plain(a) === plain(b);
}

export function withUnitTitle(name: string, unit: string | undefined): string {
  return unit ? `${name} (${unit})` : name;
}

/** "Temperature (°C)", "time [min]", "T / K", "Yield %" and "% Yield" as a name and a unit. Brackets may be those of a Chinese or Japanese keyboard. */
export function splitUnit(title: string): { name: string; unit: string } | undefined {
  const [, leading] = /^%\s*(\S.*)$/s.exec(title) ?? [];
  if (leading !== undefined) {
    return { name: leading, unit: "%" };
  }
  const [, name, round, square, slashed, percent] =
    /^(.*?\S)\s*(?:[(（](.*)[)）]|[[［【](.*)[\]］】]|(?:\s\/|,)\s+(\S+)|(%|°[CF]))$/s.exec(
      title.slice(0, 500),
    ) ?? [];
  return name === undefined
    ? undefined
    : { name, unit: (round ?? square ?? slashed ?? percent ?? "").trim() };
}

const SYMBOL =
  "[nuµμmcdhkMG]?(?:mol|Pa|bar|Hz|Wh|eV|cal|Da|[mgsAKlLMNJWVΩSTP])|min|hr?|atm|psi|[Tt]orr|rpm|pp[mb]|eq(?:uiv)?\\.?|Å|(?:wt|mol|vol|v/v|w/w)? ?%|[°º][CF]?|deg|rad|days?|d|1";

/** A product or a quotient of such symbols, with any powers. */
const UNIT = new RegExp(
  `^(?:${SYMBOL})(?:\\^?-?\\d|[⁻¹²³]+)?(?:[ /·*](?:${SYMBOL})(?:\\^?-?\\d|[⁻¹²³]+)?){0,5}$`,
  "u",
);

export function isCommonUnit(text: string): boolean {
  return UNIT.test(text) || UNIT_SPELLINGS.some((spellings) => spellings.includes(fold(text)));
}
