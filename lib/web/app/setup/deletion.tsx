import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";

import { download } from "../download.js";
import { counted } from "../inputs.js";
import { Outcome, useAccess, useAction } from "../requests.js";
import type { SectionProps } from "../view.js";

export function Deletion({ view: { study, trials, path } }: SectionProps): JSX.Element {
  const [{ client }, action] = [useAccess(), useAction()];
  const [isAsked, setAsked] = useState(false);
  const asker = useRef<HTMLButtonElement>(null);
  const remove = action.on(async () => {
    await client.delete(study.id);
    location.hash = "#/";
    return undefined;
  });
  const saveCopy = action.on(async () =>
    download(client, `/studies/${path}/export`, `${study.name}.json`),
  );
  return (
    <section class="setup-deletion" aria-label="Deleting">
      <button
        ref={asker}
        aria-expanded={isAsked}
        onClick={() => {
          setAsked(!isAsked);
        }}
      >
        Delete this study…
      </button>
      {isAsked && (
        <>
          <p role="alert">
            “{study.name}” and its {counted(trials.length, "run")} will be deleted for everyone.
            This cannot be undone.
          </p>
          <div class="buttons">
            <button
              onClick={() => {
                setAsked(false);
                asker.current?.focus();
              }}
            >
              Keep it
            </button>
            {trials.length > 0 && <button onClick={saveCopy}>Download a copy</button>}
            <button class="danger" onClick={remove}>
              Delete for good
            </button>
          </div>
          <Outcome of={action} />
        </>
      )}
    </section>
  );
}
