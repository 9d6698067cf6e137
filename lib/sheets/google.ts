// A tab of a Google spreadsheet, through Google's own client for version 4 of the Sheets API.
import { createHash } from "node:crypto";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { checkKeys, hasMethod, hint, isRecord, show } from "../core/checks.js";
import { invalidArgument, KrigeError, messageOf, throwIfAborted } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { explainAbsence } from "../core/optional.js";
import { type Cell, Percentage } from "../tables/grid.js";
import type { Value } from "../tables/header.js";
import { readNumber } from "../tables/numbers.js";
import { readBytes } from "../tables/text-file.js";
import { whileLocked } from "./lock.js";
import type { Sheet } from "./sheet.js";

const TIMEOUT_MS = 60_000;

/** Google allows an account 60 reads a minute, and a look takes two. This leaves room for four more watches. */
const INTERVAL_SECONDS = 10;

interface Tab {
  readonly properties?: { readonly sheetId?: number | null; readonly title?: string | null };
}

/** The part of what `sheets({ version: "v4", auth })` of `@googleapis/sheets` returns that is used here. */
export interface SheetsClient {
  readonly spreadsheets: {
    get(request: object, options: object): Promise<{ data: { sheets?: Tab[] } }>;
    batchUpdate(request: object, options: object): Promise<unknown>;
    readonly values: {
      get(
        request: object,
        options: object,
      ): Promise<{ data: { values?: (string | number | boolean | Date)[][] | null } }>;
    };
  };
}

export interface GoogleSheetOptions {
  /** Its id, or its address in a browser. */
  readonly spreadsheet: string;
  /** The name of a tab. @defaultValue the one in the address, or else the first */
  readonly sheet?: string;
  /** The path of a service account's key file. Share the spreadsheet with that account. */
  readonly credentials?: string;
  /** In place of `credentials`: a client that is already authorised. */
  readonly client?: SheetsClient;
}

async function clientFor(credentials: string): Promise<SheetsClient> {
  const text = (await readBytes(credentials)).toString().trim();
  const { client_email: email, private_key: key } = ((): Readonly<Record<string, unknown>> => {
    try {
      return { ...(JSON.parse(text) as object) };
    } catch {
      return {}; // The parser's message would quote the secret.
    }
  })();
  if (typeof email !== "string" || typeof key !== "string") {
    throw invalidArgument(
      `${credentials} is not a service account's key. Download one as JSON from Google's console.`,
    );
  }
  const { auth, sheets } = await import("@googleapis/sheets").catch(
    explainAbsence("A Google Sheet", "@googleapis/sheets"),
  );
  const scopes = ["https://www.googleapis.com/auth/spreadsheets"];
  return sheets({ version: "v4", auth: new auth.JWT({ email, key, scopes }) });
}

/** Each value has its type stated, so text is never taken for a formula, a date or a number. */
function cellOf(value: Value | undefined): object {
  const key =
    typeof value === "number"
      ? "numberValue"
      : typeof value === "boolean"
        ? "boolValue"
        : "stringValue";
  return value === undefined ? {} : { userEnteredValue: { [key]: value } };
}

function cureFor(status: number): string {
  if (status === 429) {
    return "The account has used up its requests for this minute, so the watch slows down.";
  }
  if (status === 400 || status === 401) {
    return "Check the account's key, and that this is a Google Sheet and not an xlsx file.";
  }
  return status === 403 || status === 404
    ? "Check that it is shared with the account as an editor, and that the Sheets API is enabled."
    : "The fault is Google's or the network's.";
}

/** Only how a cell is shown says whether its 0.85 is 85%. */
function withPercentages(values: Cell[][], shown: readonly (readonly Cell[])[]): Cell[][] {
  return values.map((row, r) =>
    row.map((cell, c) => {
      const text = String(shown[r]?.[c]);
      // A format may also put a plain % after 85.
      const isScaled =
        typeof cell === "number" &&
        text.includes("%") &&
        Object.values(readNumber(text.replace("%", ""))).every(
          (number) => !(Math.abs(number - 100 * cell) > Math.abs(number - cell)),
        );
      return isScaled ? new Percentage(cell) : cell;
    }),
  );
}

/** Google appends below the last cell that holds anything, even an unticked box. So rows are inserted if there is such below the runs. */
function requestsToAdd(
  sheetId: number,
  added: readonly (readonly (Value | undefined)[])[],
  lastRow: number,
  height: number,
): object[] {
  const cells = {
    rows: added.map((row) => ({ values: row.map(cellOf) })),
    fields: "userEnteredValue",
  };
  const range = {
    sheetId,
    dimension: "ROWS",
    startIndex: lastRow,
    endIndex: lastRow + added.length,
  };
  return lastRow >= height
    ? [{ appendCells: { sheetId, ...cells } }]
    : [
        { insertDimension: { range, inheritFromBefore: false } },
        { updateCells: { start: { sheetId, rowIndex: lastRow, columnIndex: 0 }, ...cells } },
      ];
}

export function googleSheet(options: GoogleSheetOptions): Sheet {
  checkKeys(options, ["spreadsheet", "sheet", "credentials", "client"], "options");
  const { spreadsheet, sheet: tab, credentials, client: given } = options;
  const isClient = isRecord(given) && hasMethod(given.spreadsheets, "batchUpdate");
  if (typeof spreadsheet !== "string" || isClient === (typeof credentials === "string")) {
    throw invalidArgument(
      "A Google Sheet needs its spreadsheet, and either credentials or a client.",
    );
  }
  const spreadsheetId = /\/spreadsheets\/d\/([\w-]+)/.exec(spreadsheet)?.[1] ?? spreadsheet;
  const wantedId = /[#?&]gid=(\d+)/.exec(spreadsheet)?.[1];
  const name = `The Google Sheet ${spreadsheetId}`;
  let connecting: Promise<SheetsClient> | undefined;

  async function call<T>(
    work: (client: SheetsClient, options: object) => Promise<T>,
    { signal }: Abortable,
  ): Promise<T> {
    const client = given ?? (await (connecting ??= clientFor(credentials ?? "")));
    return work(client, { signal, timeout: TIMEOUT_MS, retry: false }).catch((cause: unknown) => {
      throwIfAborted(signal);
      // Google's error holds the request, and with it the token, so it is not passed on as the cause.
      const status = isRecord(cause) ? Number(cause.status) : NaN;
      const message = `${name} failed: ${messageOf(cause)} ${cureFor(status)}`;
      throw new KrigeError("STORAGE_FAILURE", message, { cause: { status } });
    });
  }

  /** It is looked up at every read, since people move and add tabs. */
  async function findTab(abortable: Abortable): Promise<{ sheetId: number; title: string }> {
    const request = { spreadsheetId, fields: "sheets.properties(sheetId,title)" };
    const { data } = await call(
      async ({ spreadsheets }, own) => spreadsheets.get(request, own),
      abortable,
    );
    const tabs = (data.sheets ?? []).map(({ properties }) => ({
      sheetId: properties?.sheetId ?? 0,
      title: properties?.title ?? "",
    }));
    const found = tabs.find(({ sheetId, title }) =>
      tab === undefined ? wantedId === undefined || String(sheetId) === wantedId : title === tab,
    );
    if (found === undefined) {
      const cure = hint(
        tab ?? "",
        tabs.map(({ title }) => title),
      );
      throw new KrigeError(
        "FILE_UNREADABLE",
        `${name} has no tab ${show(tab ?? wantedId)}. ${cure}`,
      );
    }
    return found;
  }

  async function cellsOf(
    title: string,
    abortable: Abortable,
    valueRenderOption: string = "UNFORMATTED_VALUE",
  ): Promise<Cell[][]> {
    const request = {
      ...{ spreadsheetId, range: `'${title.replaceAll("'", "''")}'` },
      ...{ valueRenderOption, dateTimeRenderOption: "FORMATTED_STRING" },
    };
    const { data } = await call(
      async ({ spreadsheets }, own) => spreadsheets.values.get(request, own),
      abortable,
    );
    return data.values ?? [];
  }

  // Watches on other machines are not shut out.
  const lock = join(
    tmpdir(),
    `krige-${createHash("sha256").update(spreadsheetId).digest("hex").slice(0, 16)}.lock`,
  );
  let latest = { key: "", cells: [] as Cell[][] };

  return {
    name,
    intervalSeconds: INTERVAL_SECONDS,
    async read(abortable) {
      const { sheetId, title } = await findTab(abortable);
      const values = await cellsOf(title, abortable);
      const key = JSON.stringify(values);
      if (key !== latest.key) {
        const hasNumbers = values.some((row) => row.some((cell) => typeof cell === "number"));
        const shown = hasNumbers ? await cellsOf(title, abortable, "FORMATTED_VALUE") : [];
        latest = { key, cells: withPercentages(values, shown) };
      }
      return {
        key,
        source: values.length > 0 ? { name, cells: latest.cells } : undefined,
        append: async (added, _, lastRow) =>
          whileLocked(lock, async () => {
            if (JSON.stringify(await cellsOf(title, abortable)) !== key) {
              return false;
            }
            const requestBody = { requests: requestsToAdd(sheetId, added, lastRow, values.length) };
            await call(
              async ({ spreadsheets }, own) =>
                spreadsheets.batchUpdate({ spreadsheetId, requestBody }, own),
              abortable,
            );
            return true;
          }),
      };
    },
  };
}
