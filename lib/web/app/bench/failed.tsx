// The runs that gave no result, to try again.
import type { JSX } from "preact";

import { counted } from "../inputs.js";
import { Fault, useAction } from "../requests.js";
import type { SectionProps } from "../view.js";
import type { Notebook } from "./notebook.js";

const MOST_SHOWN = 20;

export function FailedRuns(
  props: SectionProps & { readonly notebook: Notebook },
): JSX.Element | null {
  const [{ view, refresh, notebook }, action] = [props, useAction()];
  const failed = view.trials.flatMap((trial) =>
    trial.state === "failed" && !trial.excluded && !view.outside.has(trial.id) ? [trial] : [],
  );
  const retry = (ids?: readonly number[]): ((event: Event) => void) =>
    action.on(async () => {
      for (const seen of await view.study.retry(ids)) {
        notebook.keepReply(seen.id, seen);
        notebook.change(seen, () => ({ seen, undo: undefined }));
      }
      refresh();
      return undefined;
    });
  return failed.length === 0 ? null : (
    <section class="bench-failed" aria-label="Failed runs">
      <div class="title">
        <h2>{counted(failed.length, "failed run")}</h2>
        {failed.length > 1 && <button onClick={retry()}>Retry all</button>}
      </div>
      <p class="note">
        The model steers away from these. Retry one if its settings were not to blame.
        {failed.length > MOST_SHOWN && ` These are the latest ${MOST_SHOWN}.`}
      </p>
      <ul>
        {failed.slice(-MOST_SHOWN).map(({ id, reason }) => (
          <li key={id}>
            <b>Trial {id}</b>
            <span>{reason}</span>
            <button aria-label={`Retry trial ${id}`} onClick={retry([id])}>
              Retry
            </button>
          </li>
        ))}
      </ul>
      <Fault text={action.error} />
    </section>
  );
}
