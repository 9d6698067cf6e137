// Every trial, of which only the rows in sight are drawn. The keys are those of a spreadsheet.
import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

import type { Trial } from "../../../storage/trial.js";
import { type Cell, type Column, wholeText } from "./columns.js";
import { type Editing, Editor } from "./editor.js";
import { Head, type HeadProps } from "./head.js";
import { type Doubts, type Mark, Marks } from "./marks.js";
import { type Edit, isSameCell, type Outbox } from "./outbox.js";

/** In pixels, as results.css has them. */
const [ROW, HEAD] = [36, 72];

/** The rows that fit in the tallest grid, and those drawn beyond each end so that scrolling shows no gap. */
const [IN_SIGHT, SPARE] = [14, 6];

/** A request to bring the chosen row into sight. Each new one is obeyed once. */
export interface Reveal {
  /** Whether the window scrolls to the grid too, and the row takes the focus. */
  readonly isFocused: boolean;
}

interface GridProps extends HeadProps {
  readonly rows: readonly Trial[];
  readonly chosen: number | undefined;
  readonly reveal: Reveal | undefined;
  readonly doubts: Doubts;
  readonly outbox: Outbox;
  readonly marksOf: (trial: Trial) => readonly Mark[];
  readonly onChoose: (id: number) => void;
}

/** The row and the column that a key leads to, which may lie beyond the grid. */
function movedBy(event: KeyboardEvent, row: number, column: number): number[] | undefined {
  const far = event.ctrlKey || event.metaKey;
  const step = far ? Infinity : 1;
  const moves: Partial<Record<string, number[]>> = {
    ArrowUp: [row - step, column],
    ArrowDown: [row + step, column],
    ArrowLeft: [row, column - step],
    ArrowRight: [row, column + step],
    PageUp: [row - IN_SIGHT + 2, column],
    PageDown: [row + IN_SIGHT - 2, column],
    Home: [far ? 0 : row, 0],
    End: [far ? Infinity : row, Infinity],
  };
  return moves[event.key];
}

export function Grid(props: GridProps): JSX.Element {
  const { columns, order, filters, chosen, reveal, doubts, outbox, marksOf, onChoose } = props;
  const [editing, setEditing] = useState<Editing>();
  const [first, setFirst] = useState(0);
  const [columnKey, setColumnKey] = useState<string>();
  const frame = useRef<HTMLDivElement>(null);
  const wantsFocus = useRef<"in place" | "in sight" | undefined>(undefined);
  // While a cell is edited, no row moves.
  const held = useRef(props.rows);
  const rows = (held.current = editing ? held.current : props.rows);
  const latest = editing && new Map(props.rows.map((trial) => [trial.id, trial]));

  const placeOf = (id: number | undefined): number => rows.findIndex((trial) => trial.id === id);
  const chosenRow = chosen === undefined ? -1 : placeOf(chosen);
  const top = Math.max(0, Math.min(first, rows.length - IN_SIGHT));
  const activeRow = chosenRow < 0 ? top : chosenRow;
  const keyed = columns.findIndex(({ key }) => key === columnKey);
  const activeColumn = keyed < 0 ? columns.findIndex(({ part }) => part) : keyed;
  const activeCell = (): HTMLElement | null | undefined =>
    frame.current?.querySelector(".results-body [tabindex='0']");

  // A row that moves loses the focus, so it is given back.
  if (!editing && document.activeElement?.closest(".results-body")) {
    wantsFocus.current ??= "in place";
  }
  useLayoutEffect(() => {
    frame.current?.scrollTo({ top: 0 });
    setFirst(0);
  }, [order, filters]);
  useLayoutEffect(() => {
    if (reveal && chosenRow >= 0 && frame.current) {
      frame.current.scrollTop = (chosenRow + 0.5) * ROW - (frame.current.clientHeight - HEAD) / 2;
      if (reveal.isFocused) {
        frame.current.scrollIntoView({ block: "center" });
        wantsFocus.current = "in place";
      }
    }
  }, [reveal]);
  useLayoutEffect(() => {
    if (wantsFocus.current && !editing) {
      activeCell()?.focus({ preventScroll: true });
      if (wantsFocus.current === "in sight") {
        activeCell()?.scrollIntoView({ block: "nearest", inline: "nearest" });
      }
    }
    wantsFocus.current = undefined;
  });

  const editOf = ({ id }: Trial, { part, name }: Column): Edit | undefined =>
    part && outbox.edits.findLast((edit) => isSameCell(edit, { trial: id, part, name }));
  const shownIn = (trial: Trial, column: Column): Cell => {
    const edit = editOf(trial, column);
    return edit ? edit.to : column.cellOf(trial);
  };
  const go = (row: number, column: number): void => {
    const trial = rows[Math.max(0, Math.min(rows.length - 1, row))];
    const { key } = columns[Math.max(0, Math.min(columns.length - 1, column))] ?? {};
    wantsFocus.current = "in sight";
    setColumnKey(key);
    onChoose(trial?.id ?? 0);
  };
  const begin = (typed?: string): void => {
    const [trial, column] = [rows[activeRow], columns[activeColumn]];
    if (trial && column?.part) {
      activeCell()?.scrollIntoView({ block: "nearest", inline: "nearest" });
      onChoose(trial.id);
      const from = shownIn(trial, column);
      setEditing({ id: trial.id, column, from, typed: column.options ? undefined : typed });
    }
  };
  const end = (to: Cell | undefined, step?: number): void => {
    const [{ id, from, column }, place] = [editing as Editing, placeOf(editing?.id)];
    const [trial, { part, name, title }] = [latest?.get(id) ?? rows[place], column];
    if (to !== undefined && trial && part) {
      outbox.change(trial, { part, name, title, from, to });
    }
    setEditing(undefined);
    if (step !== undefined) {
      go(place, activeColumn + step);
    }
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const { key } = event;
    const isCommand = event.ctrlKey || event.metaKey;
    const [row, column] = movedBy(event, activeRow, activeColumn) ?? [];
    if (row !== undefined && column !== undefined && !event.altKey) {
      go(row, column);
    } else if (isCommand && key === "z") {
      outbox.undo();
    } else if (key === "Enter" || key === "F2") {
      begin();
    } else if (key === "Delete" || key === "Backspace") {
      begin("");
    } else if (key.length === 1 && key !== " " && !isCommand) {
      begin(key);
    } else {
      return;
    }
    event.preventDefault();
  };

  const drawCell = (trial: Trial, row: number, column: Column, place: number): JSX.Element => {
    const [cell, status = "saved"] = [shownIn(trial, column), editOf(trial, column)?.status];
    const isActive = row === activeRow && place === activeColumn;
    const isDoubted =
      column.part === "values" && doubts.get(trial.id)?.some(({ name }) => name === column.name);
    const isUnsaved = status !== "saved" && status !== "sending";
    return (
      <div
        key={column.key}
        role={place === 0 ? "rowheader" : "gridcell"}
        tabIndex={isActive ? 0 : -1}
        aria-readonly={column.part ? undefined : true}
        class={column.isNumeric ? "number" : undefined}
        data-mark={isUnsaved ? "unsaved" : isDoubted ? "doubt" : undefined}
        title={wholeText(cell)}
        onClick={() => {
          if (editing) {
            frame.current?.querySelector<HTMLElement>(".results-editor > *")?.focus();
          } else if (isActive && row === chosenRow) {
            begin();
          } else {
            go(row, place);
          }
        }}
      >
        {column.key === "State" ? <Marks marks={marksOf(trial)} /> : column.textOf(cell)}
        {isUnsaved && <span class="unseen">, not saved</span>}
      </div>
    );
  };
  const near = Array.from({ length: IN_SIGHT + 2 * SPARE }, (_, k) => top - SPARE + k);
  const widths = columns.map(({ width }) => width);
  const widthOf = (some: readonly number[]): number => some.reduce((a, b) => a + b, 0);
  const edited = columns.findIndex(({ key }) => key === editing?.column.key);
  const template = `${widths.slice(0, -1).join("px ")}px minmax(${widths.at(-1)}px, 1fr)`;
  return (
    <div
      ref={frame}
      class="results-frame"
      onScroll={(event) => {
        setFirst(Math.floor(event.currentTarget.scrollTop / ROW));
      }}
    >
      <div
        role="grid"
        aria-label="Trials"
        aria-rowcount={rows.length + 2}
        style={{ minWidth: `${widthOf(widths)}px`, "--columns": template }}
      >
        <Head {...props} />
        <div
          role="rowgroup"
          class="results-body"
          style={{ height: `${rows.length * ROW}px` }}
          onKeyDown={onKeyDown}
          onPaste={(event) => {
            // Several lines are a table, which the upload takes.
            const text = event.clipboardData?.getData("text/plain").trim() ?? "";
            if (/^.+$/.test(text)) {
              event.preventDefault();
              event.stopPropagation();
              begin(text);
            }
          }}
        >
          {[...new Set([...near, activeRow])]
            .sort((a, b) => a - b)
            .map((row) => {
              const trial = latest?.get(rows[row]?.id ?? 0) ?? rows[row];
              return (
                trial && (
                  <div
                    key={trial.id}
                    role="row"
                    aria-rowindex={row + 3}
                    aria-selected={row === chosenRow}
                    class={trial.excluded ? "results-excluded" : undefined}
                    style={{ top: `${row * ROW}px` }}
                  >
                    {columns.map((column, place) => drawCell(trial, row, column, place))}
                  </div>
                )
              );
            })}
        </div>
      </div>
      {editing && (
        <Editor
          {...{ editing }}
          box={{
            top: HEAD + placeOf(editing.id) * ROW,
            left: widthOf(widths.slice(0, edited)),
            width: editing.column.width,
          }}
          onEnd={end}
        />
      )}
    </div>
  );
}
