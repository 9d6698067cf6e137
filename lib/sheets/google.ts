// A tab of a Google spreadsheet, through Google's own client for version 4 of the Sheets API.
import { checkKeys, hasMethod, hint, isRecord, show } from "../core/checks.js";
import { invalidArgument, KrigeError, messageOf, throwIfAborted } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { importOptional } from "../core/optional.js";
import type { Cell } from "../tables/grid.js";
import type { Value } from "../tables/header.js";
import { readBytes } from "../tables/text-file.js";
import type { Sheet } from "./sheet.js";

const TIMEOUT_MS = 60_000;

interface Tab {
  readonly properties?: { readonly sheetId?: number | null; readonly title?: string | null };
}

/** The part of what `sheets({ version: "v4", auth })` of `@googleapis/sheets` returns that is used here. */
export interface SheetsClient {
  readonly spreadsheets: {
    get(request: object, options: object): Promise<{ data: { sheets?: Tab[] } }>;
    batchUpdate(request: object, options: object): Promise<unknown>;
    readonly values: {
      get(request: object, options: object): Promise<{ data: { values?: Cell[][] | null } }>;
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
  const { auth, sheets } = await importOptional(
    async () => import("@googleapis/sheets"),
    "A Google Sheet",
    "@googleapis/sheets",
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
      throw new KrigeError(
        "STORAGE_FAILURE",
        `${name} failed: ${messageOf(cause)} Check that it is shared with the account.`,
      );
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

  async function cellsOf(title: string, abortable: Abortable): Promise<Cell[][]> {
    const request = {
      ...{ spreadsheetId, range: `'${title.replaceAll("'", "''")}'` },
      ...{ valueRenderOption: "UNFORMATTED_VALUE", dateTimeRenderOption: "FORMATTED_STRING" },
    };
    const { data } = await call(
      async ({ spreadsheets }, own) => spreadsheets.values.get(request, own),
      abortable,
    );
    return data.values ?? [];
  }

  return {
    name,
    async read(abortable) {
      const { sheetId, title } = await findTab(abortable);
      const cells = await cellsOf(title, abortable);
      const key = JSON.stringify(cells);
      return {
        key,
        source: cells.length > 0 ? { name, cells } : undefined,
        async append(added) {
          if (JSON.stringify(await cellsOf(title, abortable)) !== key) {
            return false;
          }
          const rows = added.map((row) => ({ values: row.map(cellOf) }));
          const requestBody = {
            requests: [{ appendCells: { sheetId, rows, fields: "userEnteredValue" } }],
          };
          await call(
            async ({ spreadsheets }, own) =>
              spreadsheets.batchUpdate({ spreadsheetId, requestBody }, own),
            abortable,
          );
          return true;
        },
      };
    },
  };
}
