// A field as one picture. A rectangle for each place would make a file a hundred times as large.
import { crc32, deflateSync } from "node:zlib";

import { clamp, range } from "../core/statistics.js";

/** Colour 0 is transparent, for places with no value. */
const LEVELS = 127;

function chunk(type: string, data: Buffer): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  bytes.writeUInt32BE(data.length);
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
  return bytes;
}

/**
 * The address of a PNG with a pixel for each of `values`, row after row from the top.
 * @param scheme - The name of one of Vega's, which runs from `min` to `max`.
 */
export async function rasterOf(
  values: readonly number[],
  columns: number,
  scheme: string,
  [min, max]: readonly [number, number],
): Promise<string> {
  const colourAt = (await import("vega")).scheme(scheme) as (share: number) => string;
  const palette = range(LEVELS).flatMap((level) =>
    (colourAt(level / (LEVELS - 1)).match(/\d+/g) ?? []).map(Number),
  );
  const rows = values.length / columns;
  // Each row starts with the number of its filter, which is none.
  const pixels = Buffer.alloc(rows * (columns + 1));
  values.forEach((value, k) => {
    const level = Math.round((LEVELS - 1) * clamp((value - min) / (max - min) || 0, 0, 1));
    pixels[k + Math.floor(k / columns) + 1] = Number.isNaN(value) ? 0 : level + 1;
  });
  // The sizes, and then 8 bits for each pixel, from a palette.
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 8, 3, 0, 0, 0]);
  header.writeUInt32BE(columns, 0);
  header.writeUInt32BE(rows, 4);
  const file = Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    chunk("IHDR", header),
    chunk("PLTE", Buffer.from([0, 0, 0, ...palette])),
    chunk("tRNS", Buffer.from([0])),
    chunk("IDAT", deflateSync(pixels)),
    chunk("IEND", Buffer.alloc(0)),
  ]);
  return `data:image/png;base64,${file.toString("base64")}`;
}
