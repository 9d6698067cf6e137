import type { JSX } from "preact";

import { download } from "../download.js";
import { Outcome, useAccess, useAction } from "../requests.js";
import type { StudyView } from "../view.js";

const FILES = [
  ["Excel workbook", "xlsx", "export?format=xlsx", "Every trial, to fill in and upload again"],
  ["CSV", "csv", "export?format=csv", "The same table, as plain text"],
  ["Report", "html", "report", "Plots and verdicts in one file, to send to anyone"],
  ["Whole study", "json", "export?format=json", "With its set-up and history, as a backup"],
] as const;

export function Downloads({ view: { study, path } }: { readonly view: StudyView }): JSX.Element {
  const [{ client }, action] = [useAccess(), useAction()];
  return (
    <section aria-label="Download">
      <h2>Download</h2>
      <ul class="results-files">
        {FILES.map(([title, extension, route, purpose]) => (
          <li>
            <button
              onClick={action.on(async () =>
                download(client, `/studies/${path}/${route}`, `${study.name}.${extension}`),
              )}
            >
              {title}
            </button>
            <span class="note">{purpose}</span>
          </li>
        ))}
      </ul>
      <Outcome of={action} />
    </section>
  );
}
