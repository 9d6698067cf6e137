// The calls of the Sheets API, version 4, that Krige makes, and a service account's sign-in, as Google's reference describes them.
import { generateKeyPairSync, verify } from "node:crypto";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";

import { auth, sheets } from "@googleapis/sheets";
import { onTestFinished } from "vitest";

/** A cell with a format is `{ value, shown }`. Trailing blanks are left out of rows, and `values` out of an empty range. */
function valueRange(cells) {
  const values = cells.map((row) => row.slice(0, row.findLastIndex((cell) => cell !== "") + 1));
  return { majorDimension: "ROWS", ...(values.length > 0 && { values }) };
}

function answer(tabs, { method, pathname, searchParams }, body) {
  const [, rest] = /^\/v4\/spreadsheets\/(?:book|ID)(.*)$/.exec(decodeURIComponent(pathname)) ?? [];
  const range = /^\/values\/'((?:[^']|'')*)'$/.exec(rest)?.[1].replaceAll("''", "'");
  if (method === "GET" && rest === "") {
    return { sheets: tabs.map(({ sheetId, title }) => ({ properties: { sheetId, title } })) };
  }
  if (method === "GET" && range !== undefined) {
    const isFormatted = searchParams.get("valueRenderOption") === "FORMATTED_VALUE";
    const valueOf = (cell) => (isFormatted ? String(cell.shown ?? cell) : (cell.value ?? cell));
    return valueRange(
      tabs.find(({ title }) => title === range).cells.map((row) => row.map(valueOf)),
    );
  }
  if (method === "POST" && rest === ":batchUpdate") {
    for (const { appendCells, insertDimension, updateCells } of body.requests) {
      const { sheetId, startIndex, endIndex, rowIndex } =
        appendCells ?? insertDimension?.range ?? updateCells.start;
      const { cells } = tabs.find((tab) => tab.sheetId === sheetId);
      const { rows = [], fields } = appendCells ?? updateCells ?? {};
      const cellOf = (cell) => {
        const { numberValue, stringValue, boolValue, formulaValue } = cell[fields] ?? {};
        return numberValue ?? stringValue ?? boolValue ?? (formulaValue ? "#ERROR!" : "");
      };
      const written = rows.map(({ values }) => values.map(cellOf));
      if (insertDimension) {
        cells.splice(startIndex, 0, ...Array.from({ length: endIndex - startIndex }, () => []));
      } else {
        cells.splice(rowIndex ?? cells.length, written.length, ...written);
      }
    }
    return { replies: body.requests.map(() => ({})) };
  }
  return undefined;
}

const ACCOUNT = "robot@example.com";

/** Whether the form holds the account's signed request for access to spreadsheets. */
function isSignedIn(form, publicKey) {
  const [header, claims, signature] = form.get("assertion").split(".");
  const { iss, scope, aud, exp } = JSON.parse(Buffer.from(claims, "base64url"));
  return (
    form.get("grant_type") === "urn:ietf:params:oauth:grant-type:jwt-bearer" &&
    verify(
      "sha256",
      Buffer.from(`${header}.${claims}`),
      publicKey,
      Buffer.from(signature, "base64url"),
    ) &&
    iss === ACCOUNT &&
    scope === "https://www.googleapis.com/auth/spreadsheets" &&
    aud === "https://oauth2.googleapis.com/token" &&
    exp > Date.now() / 1000
  );
}

async function listen(tabs, publicKey) {
  const state = { outages: 0, status: 503, refusedAt: [] };
  const server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, "http://localhost");
    const [body, isSignIn] = [await text(request), pathname === "/token"];
    const isKnown = isSignIn
      ? isSignedIn(new URLSearchParams(body), publicKey)
      : request.headers.authorization === "Bearer token";
    const refusal = !isKnown ? 401 : state.outages-- > 0 ? state.status : undefined;
    state.refusedAt.push(...(refusal ? [performance.now()] : []));
    const reply = refusal
      ? undefined
      : isSignIn
        ? { access_token: "token", token_type: "Bearer", expires_in: 3600 }
        : answer(
            tabs,
            { method: request.method, pathname, searchParams },
            JSON.parse(body || "{}"),
          );
    const code = refusal ?? (reply ? 200 : 404);
    response.writeHead(code, { "content-type": "application/json" });
    response.end(JSON.stringify(reply ?? { error: { code, message: `Status ${code}.` } }));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return { state, rootUrl: `http://127.0.0.1:${server.address().port}/` };
}

/** Google's own client, pointed at the mock. The next `state.outages` calls fail. */
export async function mockGoogle(tabs) {
  const { state, rootUrl } = await listen(tabs);
  const user = new auth.OAuth2();
  user.setCredentials({ access_token: "token" });

  return { state, client: sheets({ version: "v4", auth: user, rootUrl, noProxy: ["127.0.0.1"] }) };
}

/** Writes an account's key.json in `folder`, and gives the environment in which a program's HTTPS all goes to the mock. */
export async function mockGoogleForProgram(tabs, folder) {
  const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const key = {
    type: "service_account",
    client_email: ACCOUNT,
    private_key: privateKey.export({ type: "pkcs8", format: "pem" }),
  };
  writeFileSync(join(folder, "key.json"), JSON.stringify(key));
  return {
    NODE_OPTIONS: `--import ${new URL("to-mock.js", import.meta.url)}`,
    MOCK_URL: (await listen(tabs, publicKey)).rootUrl,
  };
}
