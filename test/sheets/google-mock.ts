// The three calls of the Sheets API, version 4, that Krige makes, as Google's reference describes them.
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

import { auth, sheets } from "@googleapis/sheets";
import { onTestFinished } from "vitest";

/** Trailing blanks are left out of rows, and `values` out of an empty range. */
function valueRange(cells) {
  const values = cells.map((row) => row.slice(0, row.findLastIndex((cell) => cell !== "") + 1));
  return { majorDimension: "ROWS", ...(values.length > 0 && { values }) };
}

function answer(tabs, { method, pathname, searchParams }, body) {
  const [, rest] = /^\/v4\/spreadsheets\/book(.*)$/.exec(decodeURIComponent(pathname)) ?? [];
  const range = /^\/values\/'((?:[^']|'')*)'$/.exec(rest)?.[1].replaceAll("''", "'");
  if (method === "GET" && rest === "") {
    return { sheets: tabs.map(({ sheetId, title }) => ({ properties: { sheetId, title } })) };
  }
  if (method === "GET" && searchParams.get("valueRenderOption") === "UNFORMATTED_VALUE") {
    return valueRange(tabs.find(({ title }) => title === range).cells);
  }
  if (method === "POST" && rest === ":batchUpdate") {
    for (const {
      appendCells: { sheetId, rows, fields },
    } of body.requests) {
      const cellOf = (cell) => {
        const { numberValue, stringValue, boolValue, formulaValue } = cell[fields] ?? {};
        return numberValue ?? stringValue ?? boolValue ?? (formulaValue ? "#ERROR!" : "");
      };
      tabs
        .find((tab) => tab.sheetId === sheetId)
        .cells.push(...rows.map(({ values }) => values.map(cellOf)));
    }
    return { replies: body.requests.map(() => ({})) };
  }
  return undefined;
}

/** Google's own client, pointed at the mock. The next `state.outages` calls fail. */
export async function mockGoogle(tabs) {
  const state = { outages: 0 };
  const server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, "http://localhost");
    const body = JSON.parse((await text(request)) || "{}");
    const refusal =
      request.headers.authorization !== "Bearer token"
        ? 401
        : state.outages-- > 0
          ? 503
          : undefined;
    const reply = refusal
      ? undefined
      : answer(tabs, { method: request.method, pathname, searchParams }, body);
    const code = refusal ?? (reply ? 200 : 404);
    response.writeHead(code, { "content-type": "application/json" });
    response.end(JSON.stringify(reply ?? { error: { code, message: `Status ${code}.` } }));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const user = new auth.OAuth2();
  user.setCredentials({ access_token: "token" });
  const rootUrl = `http://127.0.0.1:${server.address().port}/`;
  return { state, client: sheets({ version: "v4", auth: user, rootUrl, noProxy: ["127.0.0.1"] }) };
}
