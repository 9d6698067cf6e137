// From a path to text, whatever it was saved as, and back.
import { isAscii, isUtf8 } from "node:buffer";
import { randomUUID } from "node:crypto";
import { readdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { basename, dirname, join, parse } from "node:path";

import { show } from "../core/checks.js";
import { invalidArgument, KrigeError, messageOf, systemCode } from "../core/errors.js";
import { checkFileName, isInUse, whenFree } from "../core/paths.js";

export const MOST_BYTES = 256 * 2 ** 20;

/** A short file in a legacy code page can be valid UTF-8 by chance, as "水" is in GBK. */
const SURELY_UTF8_BYTES = 65_536;

const OLDEST_DRAFT_MS = 60_000;

const REASONS = new Map([
  ["ENOENT", "there is no such file. Check the path"],
  ["EISDIR", "it is a folder. Name a file"],
  ["EACCES", "permission was denied"],
  ["EPERM", "permission was denied"],
  ["EBUSY", "another program has it locked. Close it there"],
]);

/** What Windows and old Macs save in. The first is by far the commonest, and is the guess of last resort. */
const CODE_PAGES = [
  "windows-1252",
  "windows-1250",
  "windows-1251",
  "windows-1253",
  "windows-1254",
  "gbk",
  "shift_jis",
  "cp949",
  "big5",
  "macintosh",
];

export async function readBytes(path: string): Promise<Buffer> {
  try {
    if ((await stat(path)).size > MOST_BYTES) {
      throw new Error("it is larger than the limit of 256 MiB");
    }
    return await whenFree(async () => readFile(path));
  } catch (cause) {
    throw new KrigeError(
      "FILE_UNREADABLE",
      `Cannot read ${path}: ${REASONS.get(systemCode(cause)) ?? messageOf(cause)}.`,
      { cause },
    );
  }
}

export function isWorkbook(bytes: Buffer, source: string): boolean {
  if (bytes.length >= 4 && bytes.readUInt32BE(0) === 0xd0cf11e0) {
    throw new KrigeError(
      "INVALID_TABLE",
      `${source} is an old .xls workbook, or has a password. Save it as plain xlsx or CSV.`,
    );
  }
  return bytes.length >= 4 && bytes.readUInt32BE(0) === 0x504b0304;
}

/** Those that a process left when it was killed. */
async function removeOldDrafts(path: string): Promise<void> {
  for (const name of await readdir(dirname(path))) {
    const draft = join(dirname(path), name);
    const isDraft =
      name.startsWith(basename(path)) &&
      /^\.[\da-f-]{36}\.tmp$/.test(name.slice(basename(path).length));
    if (isDraft && Date.now() - (await stat(draft)).mtimeMs > OLDEST_DRAFT_MS) {
      await rm(draft);
    }
  }
}

/** What took hours to compute is not thrown away because its file is open in Excel. */
async function keepBeside(draft: string, path: string): Promise<string> {
  const { dir, name, ext } = parse(path);
  const spare = join(dir, `${name}-${randomUUID().slice(0, 8)}${ext}`);
  await rename(draft, spare);
  return `it is open in another program, such as Excel, or is read-only. The new file is kept as ${spare}. Close the old one, and replace it with that.`;
}

/** An earlier file of that name stays whole until the new one is. */
export async function writeWhole(path: string, content: string | Uint8Array): Promise<void> {
  checkFileName(path);
  const draft = `${path}.${randomUUID()}.tmp`;
  let isWritten = false;
  try {
    await writeFile(draft, content, { flush: true });
    isWritten = true;
    await whenFree(async () => rename(draft, path));
    await removeOldDrafts(path).catch(() => undefined);
  } catch (cause) {
    const isHeld =
      isWritten &&
      isInUse(cause) &&
      (await stat(path).catch(() => undefined))?.isDirectory() !== true;
    const reason = isHeld ? await keepBeside(draft, path).catch(() => undefined) : undefined;
    await rm(draft, { force: true }).catch(() => undefined);
    throw new KrigeError(
      "STORAGE_FAILURE",
      `Cannot write ${path}: ${reason ?? messageOf(cause).replaceAll(draft, path)}`,
      { cause },
    );
  }
}

/** UTF-16 shows in its byte-order mark or, without one, in the zero half of an ASCII character. */
export function unicodeForm(bytes: Uint8Array): string {
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] !== 0 && bytes[1] === 0)) {
    return "utf-16le";
  }
  return (bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] !== 0)
    ? "utf-16be"
    : "utf-8";
}

export interface Reading {
  readonly text: string;
  readonly encoding: string;
  /** The code page, if it is only a guess. */
  readonly guess?: string;
}

/**
 * What `bytes` may say, likeliest first. A named `encoding` has one reading. A legacy code page
 * does not say which it is, so there are several, and the caller knows what words to expect.
 */
export async function* readingsOf(
  bytes: Buffer,
  path: string,
  encoding: string | undefined,
): AsyncGenerator<Reading> {
  const form = unicodeForm(bytes);
  if (encoding === undefined && (form !== "utf-8" || isUtf8(bytes))) {
    yield { text: new TextDecoder(form).decode(bytes), encoding: form };
    if (
      form !== "utf-8" ||
      isAscii(bytes) ||
      bytes[0] === 0xef ||
      bytes.length > SURELY_UTF8_BYTES
    ) {
      return;
    }
  }
  const [{ default: iconv }, { default: chardet }] = await Promise.all([
    import("iconv-lite"),
    import("chardet"),
  ]);
  if (encoding !== undefined) {
    if (!iconv.encodingExists(encoding)) {
      throw invalidArgument(
        `There is no encoding ${show(encoding)}. Name one such as utf-8, windows-1252 or shift_jis.`,
      );
    }
    yield { text: iconv.decode(bytes, encoding), encoding };
    return;
  }
  if (bytes.includes(0)) {
    throw new KrigeError(
      "FILE_UNREADABLE",
      `${path} is not text. Save it as UTF-8 text, or a table as CSV or xlsx.`,
    );
  }
  // Detection is unsure on short files, so only a confident answer goes before the usual suspects.
  const detected = chardet
    .analyse(bytes.subarray(0, 65_536))
    .filter(({ name, confidence }) => confidence >= 80 && !name.startsWith("UTF"));
  for (const guess of new Set(
    [...detected.map(({ name }) => name), ...CODE_PAGES].filter((name) =>
      iconv.encodingExists(name),
    ),
  )) {
    yield { text: iconv.decode(bytes, guess), encoding: guess, guess };
  }
  // UTF-8 with a stray byte or two.
  yield { text: new TextDecoder().decode(bytes), encoding: "utf-8", guess: "UTF-8" };
}
