// The trials that await a result, and the fields to type it in.
import type { JSX } from "preact";
import { useId, useRef, useState } from "preact/hooks";

import type { Trial } from "../../storage/trial.js";
import { Head, Settings } from "./columns.js";
import { typedNumber } from "./inputs.js";
import { Fault, useAction } from "./requests.js";
import { type SectionProps, valueIn } from "./view.js";

const MOST_ROWS = 200;

function Row({ view, trial, refresh }: SectionProps & { readonly trial: Trial }): JSX.Element {
  const { study, outputs, running } = view;
  const [action, form, row] = [useAction(), useId(), useRef<HTMLTableRowElement>(null)];
  const [typed, setTyped] = useState(new Map<string, string>());
  const [isRemoving, setRemoving] = useState(false);
  const missing = outputs.filter(({ name }) => valueIn(trial.values, name) === undefined);

  /** The row is about to go, so the focus moves on: to the next result, or else to the section. */
  const settle = (work: () => Promise<unknown>): ((event: Event) => void) =>
    action.on(async () => {
      const next = row.current?.nextElementSibling?.querySelector("input");
      const heading = row.current?.closest("section")?.querySelector("h2");
      const sent = work();
      // At once, so that a quick typist's next digits land in the next row.
      next?.focus();
      await sent.catch((error: unknown) => {
        row.current?.querySelector("input")?.focus();
        throw error;
      });
      (next ? undefined : heading)?.focus({ preventScroll: true });
      setTyped(new Map());
      refresh();
      return undefined;
    });
  const save = settle(async () => {
    const given = missing.filter(({ name }) => typed.get(name)?.trim());
    if (given.length === 0) {
      throw new Error("Type the result first.");
    }
    const values = given.map(({ name }) => [name, typedNumber(typed.get(name) ?? "", name)]);
    return study.tell(trial.id, Object.fromEntries(values) as Record<string, number>);
  });
  const state =
    trial.state === "partial" ? "Partial" : running.has(trial.id) ? "Running" : "Waiting";
  const askFirst = (): void => {
    setRemoving(true);
  };
  return (
    <tr ref={row}>
      <Settings {...{ view, trial, state }} />
      {outputs.map((output) => (
        <td class="number">
          {missing.includes(output) ? (
            <input
              class="narrow"
              type="text"
              inputMode="decimal"
              autocomplete="off"
              form={form}
              aria-label={`${output.name} of trial ${trial.id}`}
              value={typed.get(output.name) ?? ""}
              onInput={({ currentTarget: { value } }) => {
                setTyped((before) => new Map(before).set(output.name, value));
              }}
            />
          ) : (
            String(valueIn(trial.values, output.name))
          )}
        </td>
      ))}
      <td>
        <form id={form} class="buttons" onSubmit={save}>
          <button aria-label={`Save trial ${trial.id}`}>Save</button>
          {trial.state === "pending" && (
            <>
              <button
                type="button"
                class="quiet"
                aria-label={`Failed: trial ${trial.id}`}
                onClick={settle(async () => study.fail(trial.id, "Marked as failed."))}
              >
                Failed
              </button>
              <button
                type="button"
                class={isRemoving ? "danger" : "quiet"}
                aria-label={`${isRemoving ? "Really remove" : "Remove"} trial ${trial.id}`}
                onClick={isRemoving ? settle(async () => study.withdraw(trial.id)) : askFirst}
                onBlur={() => {
                  setRemoving(false);
                }}
              >
                {isRemoving ? "Really remove" : "Remove"}
              </button>
            </>
          )}
        </form>
        <Fault text={action.error} />
      </td>
    </tr>
  );
}

export function Queue(props: SectionProps): JSX.Element {
  const open = props.view.trials.filter(({ state }) => state === "pending" || state === "partial");
  return (
    <section aria-label="Queue">
      <h2 tabIndex={-1}>Queue</h2>
      {open.length === 0 ? (
        <p class="empty">Nothing is waiting. Stage a design or some suggestions above.</p>
      ) : (
        <>
          <p class="note">
            Type each result and press Enter.
            {open.length > MOST_ROWS && ` These are the oldest ${MOST_ROWS} of ${open.length}.`}
          </p>
          <div class="table tall">
            <table>
              <Head view={props.view} last="Actions" />
              <tbody>
                {open.slice(0, MOST_ROWS).map((trial) => (
                  <Row key={trial.id} {...props} trial={trial} />
                ))}
              </tbody>
            </table>
          </div>
        </>
      )}
    </section>
  );
}
