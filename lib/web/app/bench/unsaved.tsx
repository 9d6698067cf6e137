import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";

import { listOf } from "../../../core/wording.js";
import { counted } from "../inputs.js";
import { isUnsaved, type Notebook } from "./notebook.js";
import type { Run } from "./roster.js";

interface UnsavedProps {
  readonly runs: readonly Run[];
  readonly notebook: Notebook;
}

/** Stays in sight, since the typist may be far down the list by the time that a run is refused. */
export function Unsaved({ runs, notebook }: UnsavedProps): JSX.Element {
  const [typing, setTyping] = useState<string | null>();
  useEffect(() => {
    const follow = (): void => {
      setTyping(document.activeElement?.closest(".bench-run")?.ariaLabel);
    };
    addEventListener("focusin", follow);
    return () => {
      removeEventListener("focusin", follow);
    };
  }, []);
  const unsaved = runs.filter(({ entry }) => isUnsaved(entry));
  const queued = unsaved.filter(({ entry }) => entry?.request && notebook.isCutOff);
  const left = unsaved.filter(({ id, entry }) => !entry?.request && typing !== `Trial ${id}`);
  const named = (some: readonly Run[]): string =>
    some.length > 6
      ? counted(some.length, "trial")
      : `${some.length > 1 ? "trials" : "trial"} ${listOf(some.map(({ id }) => `${id}`))}`;
  return (
    <div class="bench-pending" role="status">
      {queued.length > 0 && (
        <p>No connection. This browser keeps {named(queued)}, to send when it is back.</p>
      )}
      {left.length > 0 && <p>Not saved yet: {named(left)}.</p>}
    </div>
  );
}
