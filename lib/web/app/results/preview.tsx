// What a table would change, row by row.
import type { JSX } from "preact";
import { useState } from "preact/hooks";

import type { RowReport, RowStatus, TableReport } from "../../../study/import/types.js";
import { tidied } from "./columns.js";

const PAGE = 50;

/** In the order in which they need attention. */
const STATUSES: Readonly<Record<RowStatus, string>> = {
  corrected: "Corrected",
  outdated: "Out of date",
  skipped: "Skipped",
  completed: "Completed",
  new: "New",
  unchanged: "Unchanged",
};

const TILES = ["new", "completed", "corrected", "unchanged", "outdated", "skipped"] as const;

interface PreviewProps {
  readonly report: TableReport;
  /** The trials whose corrections are to be stored. */
  readonly correct: readonly number[];
  readonly onChoose: (trial: number, isTaken: boolean) => void;
}

export function Preview({ report, correct, onChoose }: PreviewProps): JSX.Element {
  const [count, setCount] = useState(PAGE);
  const among = (wanted: string): RowReport[] =>
    report.rows.filter(({ status }) => status === wanted);
  const listed = Object.keys(STATUSES)
    .flatMap(among)
    .filter(
      ({ status, warnings }) => warnings.length > 0 || !["new", "unchanged"].includes(status),
    );
  const told = new Set(listed.flatMap(({ warnings }) => warnings.map(({ message }) => message)));
  return (
    <>
      <dl class="tiles">
        {TILES.map((status, place) => {
          const { length } = among(status);
          return (
            (length > 0 || place <= TILES.indexOf("unchanged")) && (
              <div>
                <dt>{STATUSES[status]}</dt>
                <dd>{length}</dd>
              </div>
            )
          );
        })}
      </dl>
      {report.warnings
        .filter((warning) => !told.has(warning))
        .map((warning) => (
          <p class="verdict doubtful">{warning}</p>
        ))}
      <ul class="results-changes" aria-label="Rows">
        {listed.slice(0, count).map(({ row, status, trial, changes, warnings }) => (
          <li key={row}>
            <span>
              <span class="badge">{STATUSES[status]}</span> Row {row}
              {trial !== undefined && `, trial ${trial}`}
            </span>
            <div>
              {tidied(changes)}
              {warnings.map(({ message }) => (
                <p>{tidied([message])}</p>
              ))}
            </div>
            {trial !== undefined && (status === "corrected" || status === "outdated") && (
              <label>
                <input
                  type="checkbox"
                  aria-label={`Store row ${row}`}
                  checked={correct.includes(trial)}
                  onChange={(event) => {
                    onChoose(trial, event.currentTarget.checked);
                  }}
                />{" "}
                Store
              </label>
            )}
          </li>
        ))}
      </ul>
      {listed.length > count && (
        <button
          onClick={() => {
            setCount(count * 10);
          }}
        >
          Show more of the {listed.length} rows
        </button>
      )}
    </>
  );
}
