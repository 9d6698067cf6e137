// The grid's titles, which sort, and its filters.
import type { JSX } from "preact";

import type { Column } from "./columns.js";
import { type Filters, type Order, testOf } from "./query.js";

export interface HeadProps {
  readonly columns: readonly Column[];
  readonly order: Order;
  readonly filters: Filters;
  readonly onOrder: (order: Order) => void;
  readonly onFilters: (filters: Filters) => void;
}

export function Head({ columns, order, filters, onOrder, onFilters }: HeadProps): JSX.Element {
  return (
    <div role="rowgroup" class="results-head">
      <div role="row" aria-rowindex={1}>
        {columns.map(({ key, title, isNumeric }) => {
          const isFalling = key === order.key ? order.isFalling : undefined;
          return (
            <div
              key={key}
              role="columnheader"
              class={isNumeric ? "number" : undefined}
              aria-sort={
                isFalling === undefined ? undefined : isFalling ? "descending" : "ascending"
              }
            >
              <button
                title={`Sort by ${title}`}
                onClick={() => {
                  onOrder({ key, isFalling: isFalling === undefined ? isNumeric : !isFalling });
                }}
              >
                <span>{title}</span>
                <span aria-hidden>{isFalling === undefined ? "" : isFalling ? "↓" : "↑"}</span>
              </button>
            </div>
          );
        })}
      </div>
      <div role="row" aria-rowindex={2}>
        {columns.map((column) => {
          const text = filters.get(column.key) ?? "";
          return (
            <div key={column.key} role="gridcell" class={column.isNumeric ? "number" : undefined}>
              <input
                type="text"
                autocomplete="off"
                aria-label={`Filter by ${column.title}`}
                aria-invalid={testOf(column, text) === undefined}
                placeholder="Filter"
                title={column.isNumeric ? "Such as > 80, or 40 to 60" : "Part of the text"}
                value={text}
                onInput={(event) => {
                  onFilters(new Map(filters).set(column.key, event.currentTarget.value));
                }}
              />
            </div>
          );
        })}
      </div>
    </div>
  );
}
