// The pieces that reports are made of.
import type { TopLevelSpec } from "vega-lite";

import { describeDiagnosis, type Diagnosis, isSound } from "../../core/diagnosis.js";
import { KrigeError } from "../../core/errors.js";
import { digits } from "../../core/wording.js";
import { renderSvg } from "../render.js";
import { trustAnswer } from "../words.js";
import { type Content, html, Markup } from "./html.js";

/** A table is cut at whichever comes first. */
const MOST_ROWS = 5000;
const MOST_CELLS = 20_000;

/** What a report says, without the page around it. */
export interface Sheet {
  readonly kind: string;
  readonly body: Content;
  /** Data for the dashboard, if it has one. */
  readonly dashboard?: unknown;
}

export function section(heading: string, ...contents: readonly Content[]): Markup {
  return html`<section>
    <h2>${heading}</h2>
    ${contents}
  </section>`;
}

export function note(text: string): Markup {
  return html`<p class="note">${text}</p>`;
}

export function verdict(answer: string, grounds: string, isDoubtful: boolean): Markup {
  // prettier-ignore
  return html`<p class="verdict ${isDoubtful ? "doubtful" : ""}"><strong>${answer}</strong> ${grounds}</p>`;
}

/** The verdict on each model, marked where it calls for care. */
export function verdicts(diagnoses: ReadonlyMap<string, Diagnosis>): Markup[] {
  return [...diagnoses].map(([name, diagnosis]) =>
    verdict(trustAnswer(diagnosis), describeDiagnosis(name, diagnosis), !isSound(diagnosis)),
  );
}

export function tiles(facts: readonly (readonly [label: string, value: Content])[]): Markup {
  const tile = ([label, value]: (typeof facts)[number]): Markup =>
    html`<div>
      <dt>${label}</dt>
      <dd>${value}</dd>
    </div>`;
  return html`<dl class="tiles">${facts.map(tile)}</dl>`;
}

export function table(header: readonly string[], rows: readonly (readonly Content[])[]): Markup {
  const isNumeric = header.map((_, c) => rows.some((row) => typeof row[c] === "number"));
  const kindOf = (c: number): string => (isNumeric[c] ? "number" : "text");
  const cell = (value: Content, c: number): Markup =>
    html`<td class="${kindOf(c)}">${typeof value === "number" ? digits(value) : value}</td>`;
  const titles = header.map((text, c) => html`<th scope="col" class="${kindOf(c)}">${text}</th>`);
  const most = Math.min(MOST_ROWS, Math.ceil(MOST_CELLS / header.length));
  // prettier-ignore
  const lines = rows.slice(0, most).map((row) => html`<tr>${row.map(cell)}</tr>`);
  const cut = rows.length > most ? note(`The first ${most} of ${rows.length}.`) : "";
  // prettier-ignore
  return html`<div class="table" tabindex="0"><table><thead><tr>${titles}</tr></thead><tbody>${lines}</tbody></table></div>${cut}`;
}

/** What `make` gives or, if the data does not allow it, the reason. The rest of a report is still worth having. */
export async function ifPossible(make: () => Promise<Content>): Promise<Content> {
  try {
    return await make();
  } catch (error) {
    if (!(error instanceof KrigeError) || ["ABORTED", "INTERNAL"].includes(error.code)) {
      throw error;
    }
    return note(`Not shown. ${error.message}`);
  }
}

export type Figure = readonly [caption: string, plot: TopLevelSpec];

export async function figures(...all: readonly Figure[]): Promise<Markup> {
  const drawn = all.map(
    async ([caption, plot]) =>
      html`<figure>
        <div role="img" aria-label="${plot.description ?? caption}">
          <div aria-hidden="true">${new Markup(await renderSvg(plot))}</div>
        </div>
        <figcaption>${caption}</figcaption>
      </figure>`,
  );
  return html`<div class="figures">${await Promise.all(drawn)}</div>`;
}
