// Shows where a pasted block would go, before any of it is stored.
import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

import { titleOf } from "../../../plots/style.js";
import { counted } from "../inputs.js";
import { Fault } from "../requests.js";
import { valueIn } from "../view.js";
import type { Block } from "./block.js";
import type { Notebook } from "./notebook.js";

const MOST_FAULTS = 4;

interface PasteProps {
  readonly block: Block;
  readonly notebook: Notebook;
  readonly onClose: () => void;
}

export function Paste({ block, notebook, onClose }: PasteProps): JSX.Element {
  const [{ outputs, rows, faults }, dialog] = [block, useRef<HTMLDialogElement>(null)];
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const close = (): void => dialog.current?.close();
  const save = (): void => {
    for (const { run, values } of rows) {
      const cells = outputs.flatMap(({ name }, j) =>
        values[j] === undefined ? [] : [[`value:${name}`, String(values[j])] as const],
      );
      notebook.change(run.seen, ({ typed }) => ({
        typed: { ...typed, ...Object.fromEntries(cells) },
        request: "save",
      }));
    }
    close();
  };
  const count = rows.flatMap(({ values }) => values.filter((value) => value !== undefined)).length;
  return (
    <dialog ref={dialog} class="bench-paste" aria-label="Pasted results" onClose={onClose}>
      <h2>Pasted results</h2>
      <p class="note">Check that each is beside its run. Nothing is saved yet.</p>
      <div class="table" role="group" aria-label="Where they go" tabIndex={0}>
        <table>
          <thead>
            <tr>
              <th>Trial</th>
              {outputs.map((output) => (
                <th class="number">{titleOf(output)}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map(({ run: { id, trial, entry }, values }) => (
              <tr>
                <th scope="row">{id}</th>
                {outputs.map(({ name }, j) => {
                  const before = entry?.typed[`value:${name}`] ?? valueIn(trial.values, name) ?? "";
                  const isReplaced =
                    values[j] !== undefined && ![`${values[j]}`, ""].includes(`${before}`);
                  return (
                    <td class="number">
                      {values[j]}
                      {isReplaced && <small> replaces {before}</small>}
                    </td>
                  );
                })}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <Fault text={faults.length > 0 ? faults.slice(0, MOST_FAULTS).join(" ") : undefined} />
      <div class="buttons">
        {faults.length === 0 && (
          <button class="primary" onClick={save}>
            Save {counted(count, "result")}
          </button>
        )}
        <button onClick={close}>Cancel</button>
      </div>
    </dialog>
  );
}
