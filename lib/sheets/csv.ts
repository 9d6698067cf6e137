import { createHash } from "node:crypto";
import { open, truncate } from "node:fs/promises";

import iconv from "iconv-lite";

import { checkPath } from "../core/checks.js";
import { invalidArgument, KrigeError, messageOf, systemCode } from "../core/errors.js";
import { checkFileName } from "../core/paths.js";
import { isError } from "../core/realms.js";
import { invalidTable } from "../tables/grid.js";
import type { Dialect } from "../tables/read-table.js";
import { isWorkbook, readBytes } from "../tables/text-file.js";
import { type CsvCell, writeRows } from "../tables/write-csv.js";
import { whileLocked } from "./lock.js";
import type { Sheet } from "./sheet.js";

/** The rows as the file's own program would have written them, after whatever it takes to end its last line. */
function bytesFor(
  before: Buffer,
  rows: readonly (readonly CsvCell[])[],
  dialect: Dialect,
  path: string,
): Buffer {
  const { encoding = "utf-8", delimiter } = dialect;
  if (delimiter === " ") {
    throw invalidTable(
      `${path} has spaces between its cells, so it has no place for an empty one. Save it as CSV.`,
    );
  }
  const old = iconv.decode(before, encoding);
  const lineEnd = /\r\n|\n|\r/.exec(old)?.[0] ?? "\r\n";
  // Without a byte-order mark, Excel reads a new file in the local code page.
  const start = before.length === 0 ? "\ufeff" : /(^|[\r\n])$/.test(old) ? "" : lineEnd;
  const text = start + writeRows(rows, { ...dialect, lineEnd });
  const bytes = iconv.encode(text, encoding);
  if (iconv.decode(bytes, encoding, { stripBOM: false }) !== text) {
    throw invalidTable(
      `${path} is in ${encoding}, which lacks letters that the next rows need. Save it as UTF-8.`,
    );
  }
  return bytes;
}

async function appendIfSame(path: string, before: Buffer, added: Buffer): Promise<boolean> {
  const file = await open(path, "a+");
  try {
    if (!(await file.readFile()).equals(before)) {
      return false;
    }
    try {
      await file.appendFile(added);
      await file.sync();
    } catch (error) {
      // A full disk takes the start of a row. Windows cuts no file short through a handle that appends.
      await truncate(path, before.length);
      throw error;
    }
    return true;
  } finally {
    await file.close();
  }
}

/** A CSV file, which is made if it is not there. It is only ever added to, in its own separator, decimal mark and encoding. */
export function csvSheet(path: string): Sheet {
  checkPath(path);
  checkFileName(path);
  const refuseWorkbook = (): KrigeError =>
    invalidArgument(
      `${path} is a workbook, which cannot be added to safely while it is open. Use a CSV file.`,
    );
  if (/\.xlsx?$/i.test(path)) {
    throw refuseWorkbook();
  }
  return {
    name: path,
    intervalSeconds: 2,
    async read() {
      const bytes = await readBytes(path).catch((error: unknown) => {
        if (isError(error) && systemCode(error.cause) === "ENOENT") {
          return Buffer.alloc(0);
        }
        throw error;
      });
      if (isWorkbook(bytes, path)) {
        throw refuseWorkbook();
      }
      const isEmpty = bytes.length < 100 && bytes.toString().trim() === "";
      return {
        key: createHash("sha256").update(bytes).digest("hex"),
        source: isEmpty ? undefined : { name: path, bytes },
        async append(rows, dialect) {
          const added = bytesFor(bytes, rows, dialect, path);
          return whileLocked(`${path}.lock`, async () => appendIfSame(path, bytes, added)).catch(
            (cause: unknown) => {
              const isFull = ["ENOSPC", "EDQUOT", "EFBIG"].includes(systemCode(cause));
              const cure = isFull
                ? "Free some space."
                : "If a program such as Excel has it locked, close it there.";
              throw new KrigeError(
                "STORAGE_FAILURE",
                `Cannot add to ${path}: ${messageOf(cause)}. ${cure}`,
                { cause },
              );
            },
          );
        },
      };
    },
  };
}
