// The web page, its files, and the documents that describe the API. None holds anybody's data.
import type { FastifyInstance, FastifyReply } from "fastify";

import { readAsset } from "../core/files.js";
import { type Content, html } from "../plots/report/html.js";
import { openApiDocument } from "./openapi.js";
import { ROUTES } from "./routes/index.js";

export const OPEN = { config: { isOpen: true } };

/** Vega compiles its expressions, and styles its own elements. */
const POLICY =
  "default-src 'self'; script-src 'self' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; img-src data:; frame-ancestors 'none'";

const ASSETS = { "app.js": "text/javascript", "app.css": "text/css" };

function sendPage(reply: FastifyReply, prefix: string, title: string, body: Content): FastifyReply {
  // prettier-ignore
  const page = html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<link rel="stylesheet" href="${prefix}/assets/app.css">
<title>${title}</title>
</head>
<body>${body}</body>
</html>
`;
  return reply
    .type("text/html; charset=utf-8")
    .header("content-security-policy", POLICY)
    .send(page.text);
}

export function addPages(app: FastifyInstance): void {
  const prefix = app.prefix.replace(/\/$/, "");
  app.get("/", OPEN, async (_, reply) =>
    sendPage(
      reply,
      prefix,
      "Krige",
      html`<div id="app" data-prefix="${prefix}">
          <noscript>This page needs JavaScript.</noscript>
        </div>
        <script src="${prefix}/assets/app.js"></script>`,
    ),
  );
  for (const [name, type] of Object.entries(ASSETS)) {
    app.get(`/assets/${name}`, OPEN, async (_, reply) =>
      reply.type(`${type}; charset=utf-8`).send(await readAsset(name)),
    );
  }
  let document: object | undefined;
  app.get("/api/openapi.json", OPEN, () => (document ??= openApiDocument(prefix)));
  app.get("/api/docs", OPEN, async (_, reply) => {
    // prettier-ignore
    const sections = Object.entries(ROUTES).map(([tag, routes]) => html`<section><h2>${tag}</h2><table>${routes.map(({ method, path, summary }) => html`<tr><td><code>${method} ${path}</code></td><td>${summary}</td></tr>`)}</table></section>`);
    return sendPage(
      reply,
      prefix,
      "Krige's API",
      html`<main>
        <h1>Krige's API</h1>
        <p>The <a href="openapi.json">OpenAPI document</a> has every field.</p>
        ${sections}
      </main>`,
    );
  });
}
