// The finished trials.
import type { JSX } from "preact";
import { useState } from "preact/hooks";

import type { Trial } from "../../storage/trial.js";
import { Head, Settings } from "./columns.js";
import { Fault, useAction } from "./requests.js";
import { type SectionProps, valueIn } from "./view.js";

const MOST_ROWS = 500;

export function Trials({ view, refresh }: SectionProps): JSX.Element {
  const action = useAction();
  const [doomed, setDoomed] = useState<number>();
  const finished = view.trials.filter(({ state }) => state === "completed" || state === "failed");
  const front = new Set(view.front.map(({ id }) => id));
  const leading = view.study.definition.objectives.length > 1 ? "Front" : "Best";
  /** A result stands once it is told. So a slip is put right by a new trial with the same params. */
  const retype = ({ id, params }: Trial): ((event: Event) => void) =>
    action.on(async () => {
      if (doomed === id) {
        await view.study.add([params]);
        await view.study.withdraw(id);
        refresh();
      }
      setDoomed(id);
      return undefined;
    });
  return (
    <section aria-label="Results">
      <h2>Results</h2>
      <Fault text={action.error} />
      {finished.length > MOST_ROWS && (
        <p class="note">
          These are the latest {MOST_ROWS} of {finished.length}. The table to download has them all.
        </p>
      )}
      {finished.length === 0 ? (
        <p class="empty">No results yet. Type them into the queue, or upload a table.</p>
      ) : (
        <div class="table" tabIndex={0} role="group" aria-label="Finished trials">
          <table>
            <Head view={view} last="Note" />
            <tbody>
              {finished
                .slice(-MOST_ROWS)
                .reverse()
                .map((trial) => (
                  <tr key={trial.id}>
                    <Settings
                      {...{ view, trial }}
                      state={
                        trial.state === "failed" ? "Failed" : front.has(trial.id) ? leading : "Done"
                      }
                    />
                    {view.outputs.map(({ name }) => (
                      <td class="number">{String(valueIn(trial.values, name))}</td>
                    ))}
                    <td class="spread">
                      <span class="note">
                        {trial.state === "failed" ? trial.reason : trial.metadata?.reason}
                      </span>
                      <button
                        class={doomed === trial.id ? "danger small" : "quiet small"}
                        aria-label={`${doomed === trial.id ? "Erase and queue" : "Retype"} trial ${trial.id}`}
                        onClick={retype(trial)}
                        onBlur={() => {
                          setDoomed(undefined);
                        }}
                      >
                        {doomed === trial.id ? "Erase and queue" : "Retype"}
                      </button>
                    </td>
                  </tr>
                ))}
            </tbody>
          </table>
        </div>
      )}
    </section>
  );
}
