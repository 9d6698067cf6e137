// The field over the cell that is being edited. It is no part of any row, so redrawing the rows leaves it alone.
import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

import { messageOf } from "../../../core/errors.js";
import { Fault } from "../requests.js";
import { CellField, type Control } from "./cell-field.js";
import { type Cell, type Column, readCell, wholeText } from "./columns.js";

export interface Editing {
  readonly id: number;
  readonly column: Column;
  /** What the cell showed when the edit began. */
  readonly from: Cell;
  /** The key that began it, which replaces the text. */
  readonly typed?: string;
}

interface EditorProps {
  readonly editing: Editing;
  readonly box: Readonly<Record<"top" | "left" | "width", number>>;
  /**
   * @param to - `undefined` for no change.
   * @param step - How many cells to the right the focus goes, unless it has gone elsewhere.
   */
  readonly onEnd: (to: Cell | undefined, step?: number) => void;
}

export function Editor({ editing, box, onEnd }: EditorProps): JSX.Element {
  const { id, column, from, typed } = editing;
  const [text, setText] = useState(typed ?? wholeText(from));
  const [fault, setFault] = useState<string>();
  const control = useRef<Control>(null);
  const hasEnded = useRef(false);
  useLayoutEffect(() => {
    control.current?.focus({ preventScroll: true });
    if (!column.options) {
      control.current?.setSelectionRange(typed?.length ?? 0, text.length);
    }
  }, []);
  const end = (given: string, step?: number): void => {
    try {
      const to = given === wholeText(from) ? from : readCell(column, given);
      if (!hasEnded.current) {
        hasEnded.current = true;
        onEnd(to === from ? undefined : to, step);
      }
    } catch (error) {
      setFault(messageOf(error));
    }
  };
  return (
    <div
      class="results-editor"
      style={{ top: `${box.top}px`, left: `${box.left}px`, width: `${box.width}px` }}
      onKeyDown={(event) => {
        const { key, shiftKey, isComposing } = event;
        if (["Enter", "Tab", "Escape"].includes(key) && !isComposing) {
          event.preventDefault();
          end(
            key === "Escape" ? wholeText(from) : (control.current?.value ?? text),
            key === "Tab" ? (shiftKey ? -1 : 1) : 0,
          );
        }
      }}
      onFocusOut={() => {
        // Turning to another window must not store half a number.
        if (document.hasFocus()) {
          end(control.current?.value ?? text);
        }
      }}
    >
      <CellField
        {...{ column, text, control }}
        label={`${column.title} of trial ${id}`}
        onText={setText}
      />
      <Fault text={fault} />
    </div>
  );
}
