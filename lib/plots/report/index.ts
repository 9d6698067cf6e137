import { createHash } from "node:crypto";

import * as z from "zod";

import { Calibration } from "../../calibrate/calibration.js";
import type { CalibrationDefinition } from "../../calibrate/definition.js";
import { version } from "../../core/addon.js";
import { readAsset } from "../../core/files.js";
import { show } from "../../core/checks.js";
import { invalidArgument } from "../../core/errors.js";
import type { Abortable } from "../../core/job.js";
import { Comparison } from "../../emulate/comparison.js";
import type { StudyDefinition } from "../../study/definition.js";
import { Study } from "../../study/study.js";
import { plotOptions, type PlotOptions } from "../options.js";
import { calibrationSheet } from "./calibration.js";
import { comparisonSheet } from "./comparison.js";
import { html, Markup } from "./html.js";
import type { Sheet } from "./parts.js";
import { studySheet } from "./study.js";

export interface ReportOptions extends PlotOptions, Abortable {}

async function sheetOf(subject: unknown, options: Abortable): Promise<Sheet> {
  if (subject instanceof Study) {
    return studySheet(subject as Study, options);
  }
  if (subject instanceof Comparison) {
    return comparisonSheet(subject, options);
  }
  if (subject instanceof Calibration) {
    return calibrationSheet(subject as Calibration);
  }
  throw invalidArgument(`Expected a Study, a Comparison or a Calibration, not ${show(subject)}.`);
}

/** The dashboard's data and code, and the policy that lets that code, and no other, run. Vega compiles expressions. */
async function scriptsOf(data: unknown): Promise<{ scripts: Markup; policy: string }> {
  const code = await readAsset("dashboard.js");
  const json = JSON.stringify(data).replaceAll("<", "\\u003c");
  return {
    scripts: new Markup(
      `<script type="application/json" id="data">${json}</script><script>${code}</script>`,
    ),
    policy: `; script-src 'sha256-${createHash("sha256").update(code).digest("base64")}' 'unsafe-eval'`,
  };
}

/** The text of one HTML file, which needs no network and no other file. */
export async function report<D extends StudyDefinition, C extends CalibrationDefinition>(
  subject: Study<D> | Comparison | Calibration<C>,
  options: ReportOptions = {},
): Promise<string> {
  const { title: given, signal } = plotOptions(
    { signal: z.instanceof(AbortSignal).optional() },
    options,
  );
  const title = given ?? (subject instanceof Study ? await subject.givenName() : undefined);
  const { kind, body, dashboard } = await sheetOf(subject, { signal });
  const { scripts, policy } =
    dashboard === undefined ? { scripts: "", policy: "" } : await scriptsOf(dashboard);
  // prettier-ignore
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:${policy}">
<link rel="icon" href="data:,">
<title>${title ?? kind}</title>
<style>${new Markup(await readAsset("page.css"))}</style>
</head>
<body>
<main>
<header>${title === undefined ? "" : html`<p class="kind">${kind}</p>`}<h1>${title ?? kind}</h1></header>
${body}
<footer>Made by Krige ${version()}.</footer>
</main>
${scripts}
</body>
</html>
`.text;
}
