import type { JSX } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";

import { INTERVAL } from "../../../core/normal.js";
import type { Outcome } from "../../../core/objective.js";
import { estimateText } from "../../../core/wording.js";
import type { Estimate } from "../../../models/output-scale.js";
import { titleOf } from "../../../plots/style.js";

interface ResultFieldProps {
  readonly id: number;
  readonly output: Outcome;
  readonly stored: string;
  readonly typed: string | undefined;
  readonly estimate: Estimate | undefined;
  /** A phone's pad of digits may have no minus. */
  readonly mayBeNegative: boolean;
  readonly onType: (text: string) => void;
  /** Of the run's last result. */
  readonly onEnter: (() => void) | undefined;
  readonly onBlock: (text: string) => void;
}

/** It never waits for the server or for a check: the typist's next digits are for the next field, whatever became of these. */
function moveOn(field: HTMLInputElement): void {
  const fields = [...document.querySelectorAll<HTMLInputElement>(".bench-result input")];
  const next = fields[fields.indexOf(field) + 1];
  (next ?? field.closest<HTMLElement>(".bench-run"))?.focus();
  next?.select();
}

export function ResultField(props: ResultFieldProps): JSX.Element {
  const { id, output, stored, typed, estimate, onType, onEnter, onBlock } = props;
  const [field, input] = [useId(), useRef<HTMLInputElement>(null)];
  // A value that arrives under the caret is replaced by the next digits, and not lengthened.
  useLayoutEffect(() => {
    if (typed === undefined && document.activeElement === input.current) {
      input.current?.select();
    }
  }, [stored]);
  return (
    <div class="bench-result">
      <label for={field}>{titleOf(output)}</label>
      <input
        id={field}
        ref={input}
        type="text"
        inputMode={props.mayBeNegative ? "text" : "decimal"}
        enterKeyHint="next"
        autocomplete="off"
        aria-label={`${output.name} of trial ${id}`}
        aria-describedby={estimate && `${field}-expected`}
        value={typed ?? stored}
        onInput={(event) => {
          onType(event.currentTarget.value);
        }}
        onKeyDown={(event) => {
          if (event.key === "Enter" && !event.isComposing) {
            event.preventDefault();
            if (!event.repeat) {
              onEnter?.();
              moveOn(event.currentTarget);
            }
          }
        }}
        onPaste={(event) => {
          const text = event.clipboardData?.getData("text/plain") ?? "";
          if (/[\t\r\n]/.test(text.replace(/[\r\n]+$/, ""))) {
            event.preventDefault();
            onBlock(text);
          }
        }}
      />
      {estimate && (
        <small id={`${field}-expected`}>
          expect <span>{estimateText(estimate.mean, INTERVAL * estimate.stdDev)}</span>
        </small>
      )}
    </div>
  );
}
