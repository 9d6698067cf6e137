// The Emulate screen: from a table, to its columns' roles, to a comparison with an address of its own.
import type { JSX } from "preact";
import { useState } from "preact/hooks";

import type { ComparisonOutline } from "../../../server/routes/comparisons.js";
import { DropZone } from "../drop-zone.js";
import { counted } from "../inputs.js";
import { Heading, useFragment } from "../navigation.js";
import { Fault, Outcome, useAccess, useAction, useLoaded } from "../requests.js";
import { comparisonIn, linkToComparison } from "./addresses.js";
import { Columns, type Draft, draftOf } from "./columns.js";
import { ComparisonPage } from "./comparison.js";

const STATES = { waiting: ", waiting", running: ", under way", done: "", failed: ", failed" };

function Recent(): JSX.Element {
  const { client } = useAccess();
  const { value: kept = [], error } = useLoaded(
    async (signal) => client.request<ComparisonOutline[]>("GET", "/comparisons", { signal }),
    [client],
  );
  return kept.length === 0 ? (
    <Fault text={error} />
  ) : (
    <section>
      <h2>Recent comparisons</h2>
      <ul class="emulate-recent">
        {kept.map(({ id, name, rows, outputs, state }) => (
          <li key={id}>
            <a href={linkToComparison(id)}>{name}</a>{" "}
            <span class="note">
              {outputs.length > 3 ? counted(outputs.length, "output") : outputs.join(", ")}, from{" "}
              {counted(rows, "row")}
              {STATES[state]}
            </span>
          </li>
        ))}
      </ul>
    </section>
  );
}

function Start({ onDraft }: { readonly onDraft: (draft: Draft) => void }): JSX.Element {
  const [{ client }, reading] = [useAccess(), useAction()];
  return (
    <>
      <Heading>Emulate</Heading>
      <p class="emulate-lead">
        An emulator learns from runs that you have done, and predicts those that you have not. Krige
        tries several kinds of model on your table, and gives you the one that predicts best.
      </p>
      <DropZone
        title="Drop a table of your runs here"
        onTable={(table, event) => {
          reading.on(async () => {
            onDraft(await draftOf(client, table));
            return undefined;
          })(event);
        }}
      >
        A CSV or Excel file with a row for each run, and a column for each thing that you set or
        measured.
      </DropZone>
      <Outcome of={reading} />
      <Recent />
    </>
  );
}

export function Emulate(): JSX.Element {
  const id = comparisonIn(useFragment());
  // It outlasts a comparison, so that going back finds the table and its roles as they were.
  const [draft, setDraft] = useState<Draft>();
  const forget = (): void => {
    setDraft(undefined);
  };
  return id !== undefined ? (
    <ComparisonPage key={id} id={id} hasDraft={draft?.comparison === id} onLeave={forget} />
  ) : draft ? (
    <Columns draft={draft} onChange={setDraft} />
  ) : (
    <Start onDraft={setDraft} />
  );
}
