// The home address: start a study, or open one.
import type { JSX } from "preact";
import { useState } from "preact/hooks";

import { DropZone } from "../drop-zone.js";
import { Heading, NEW_STUDY } from "../navigation.js";
import { Outcome, useAccess, useAction } from "../requests.js";
import { EXAMPLES } from "./examples.js";
import { bring, type BroughtTable } from "./launch.js";
import { NewStudy } from "./new-study.js";
import { Studies } from "./studies.js";

const CONFIRM = "#/confirm";

const MARKS = { point: "Decimal point, as in 1.5", comma: "Decimal comma, as in 1,5" };

export function Start({ fragment }: { readonly fragment: string }): JSX.Element {
  const [{ client }, action] = [useAccess(), useAction()];
  const [file, setFile] = useState<File>();
  const [table, setTable] = useState<BroughtTable>();
  const read = (given: () => File, reading?: BroughtTable["reading"]): ((event: Event) => void) =>
    action.on(async () => {
      const chosen = given();
      setFile(chosen);
      setTable(await bring(client, chosen, reading));
      location.hash = CONFIRM;
      return undefined;
    });
  if (fragment === NEW_STUDY || (fragment === CONFIRM && table)) {
    return <NewStudy key={fragment} brought={fragment === CONFIRM ? table : undefined} />;
  }
  return (
    <>
      <Heading>Start a study</Heading>
      <DropZone
        title="Drop a table of your runs here"
        onTable={(dropped, event) => {
          read(() => dropped)(event);
        }}
      >
        Excel or CSV, with a row for each run, and a column for each setting and result. Krige
        learns from it, and suggests what to try next.
      </DropZone>
      <Outcome of={action} />
      {file && action.error?.includes("option decimal") && (
        <div class="buttons start-ways">
          {(["point", "comma"] as const).map((decimal) => (
            <button onClick={read(() => file, { decimal })}>{MARKS[decimal]}</button>
          ))}
        </div>
      )}
      <div class="buttons start-ways">
        <a class="button" href={NEW_STUDY}>
          Start with no data
        </a>
        <div class="buttons">
          <span class="note">Or try a made-up example:</span>
          {Object.entries(EXAMPLES).map(([title, example]) => (
            <button onClick={read(example)}>{title}</button>
          ))}
        </div>
      </div>
      <Studies />
    </>
  );
}
