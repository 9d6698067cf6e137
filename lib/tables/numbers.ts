// Numbers as people write them, in places that use a decimal point and in those that use a comma.

export type DecimalMark = "point" | "comma";

/** With a decimal point, and perhaps thousands set off by commas, spaces or apostrophes. */
const WITH_POINT =
  /^[+-]?(?:(?:\d+|[1-9]\d{0,2}([, '])\d{3}(?:\1\d{3})*)(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?$/i;

function withPoint(text: string): number | undefined {
  const number = WITH_POINT.test(text)
    ? Number(text.replace(/[, ']/g, "").replace(/d/i, "e"))
    : NaN;
  return Number.isFinite(number) ? number : undefined;
}

/** What the text means under each mark, where it means anything. */
export function readNumber(given: string): Partial<Record<DecimalMark, number>> {
  // Most cells are plain, and have too few or too many decimals for those to be thousands.
  if (/^-?\d{1,99}\.(?:\d{1,2}|\d{4,})$/.test(given)) {
    return { point: Number(given) };
  }
  const text = given
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize("NFKC"))
    .replace(/[−–]/g, "-")
    .replace(/[\u00a0\u2009\u202f]/g, " ")
    .replaceAll("’", "'")
    .trim();
  return {
    point: withPoint(text),
    comma: withPoint(text.replace(/[.,]/g, (mark) => (mark === "." ? "," : "."))),
  };
}

/**
 * The number in `text`, or what is wrong.
 *
 * "1,234" and "1.234" can each be read two ways. Where nothing else in the table has a comma, a point is a
 * point. Otherwise only a mark that the table uses as its decimal is trusted to be one, and never to be
 * grouping thousands, since that mistake is a factor of 1000.
 *
 * @param seen - The marks that other cells of the table are certain to use.
 */
export function toNumber(
  text: string,
  declared: DecimalMark | undefined,
  seen: ReadonlySet<DecimalMark>,
): number | "ambiguous" | undefined {
  const readings = readNumber(text);
  const { point, comma } = readings;
  if (declared !== undefined || point === undefined || comma === undefined || point === comma) {
    return declared === undefined ? (point ?? comma) : readings[declared];
  }
  if (text.includes(",")) {
    return seen.has("comma") && !seen.has("point") ? comma : "ambiguous";
  }
  return seen.has("comma") ? "ambiguous" : point;
}

/** The mark that `text` is certain to use, if any. */
export function certainMark(text: string): DecimalMark | undefined {
  const { point, comma } = readNumber(text);
  return (point === undefined) === (comma === undefined)
    ? undefined
    : point === undefined
      ? "comma"
      : "point";
}
