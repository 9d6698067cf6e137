// The section of all trials: the grid, and how it is sorted and filtered.
import type { ComponentChildren, JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";

import { counted } from "../inputs.js";
import type { SectionProps } from "../view.js";
import { AddRow } from "./add-row.js";
import { columnsOf } from "./columns.js";
import { Grid, type Reveal } from "./grid.js";
import { type Doubts, type markerOf } from "./marks.js";
import { useOutbox } from "./outbox.js";
import { filtered, type Filters, type Order, sorted, testOf } from "./query.js";

interface TrialsProps extends SectionProps {
  readonly reveal: Reveal | undefined;
  readonly doubts: Doubts;
  readonly marksOf: ReturnType<typeof markerOf>;
  readonly onChoose: (id: number, reveal?: Reveal) => void;
  /** What goes beneath the grid. */
  readonly children: ComponentChildren;
}

const NEWEST_FIRST: Order = { key: "Trial", isFalling: true };
const NO_FILTERS: Filters = new Map();

export function Trials(props: TrialsProps): JSX.Element {
  const { view, refresh, chosen, reveal, doubts, marksOf, onChoose, children } = props;
  const outbox = useOutbox(view, refresh);
  useEffect(
    () => () => {
      outbox.close();
    },
    [outbox],
  );
  const [order, onOrder] = useState(NEWEST_FIRST);
  const [filters, onFilters] = useState(NO_FILTERS);
  const [isAdding, setAdding] = useState(false);
  const columns = useMemo(() => columnsOf(view, marksOf), [marksOf]);
  const ordered = useMemo(() => {
    const column = columns.find(({ key }) => key === order.key);
    return column ? sorted(view.trials, column, order.isFalling) : view.trials;
  }, [columns, order]);
  const rows = useMemo(() => filtered(ordered, columns, filters), [ordered, filters]);
  // A row is revealed once it is there: it may be on its way, or filtered out.
  const isChosen = ({ id }: { id: number }): boolean => id === chosen;
  const revealed = useRef<Reveal | undefined>(undefined);
  if (reveal !== revealed.current) {
    if (rows.some(isChosen)) {
      revealed.current = reveal;
    } else if (view.trials.some(isChosen)) {
      onFilters(NO_FILTERS);
    }
  }
  const unread = columns.find((own) => !testOf(own, filters.get(own.key) ?? ""));
  const count = counted(view.trials.length, "trial");
  return (
    <section aria-label="All trials">
      <div class="results-bar">
        <h2>All trials</h2>
        <p class="note" role="status">
          {rows.length < view.trials.length ? `${rows.length} of ${count}` : count}
        </p>
        <div class="buttons">
          {[...filters.values()].some(Boolean) && (
            <button
              onClick={() => {
                onFilters(NO_FILTERS);
              }}
            >
              Clear filters
            </button>
          )}
          <button
            aria-expanded={isAdding}
            onClick={() => {
              setAdding(!isAdding);
            }}
          >
            Add a row
          </button>
        </div>
      </div>
      {isAdding && (
        <AddRow
          {...{ view, columns }}
          onEnd={(added) => {
            setAdding(false);
            if (added) {
              onChoose(added.id, { isFocused: true });
              refresh();
            }
          }}
        />
      )}
      {view.trials.length === 0 ? (
        <p class="empty">No trials yet. Get some on the bench, add a row, or upload a table.</p>
      ) : (
        <>
          <Grid
            {...{ rows, columns, order, filters, chosen, doubts, outbox, marksOf }}
            {...{ onOrder, onFilters, onChoose }}
            reveal={revealed.current}
          />
          {rows.length === 0 && <p class="empty">No trial passes these filters.</p>}
          <p class="note results-hint">
            {unread
              ? `Filter ${unread.title} by a number, such as 72, or > 80, or 40 to 60.`
              : "To correct a cell, choose it, and then click it again or type."}
          </p>
        </>
      )}
      {children}
    </section>
  );
}
