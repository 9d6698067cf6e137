// What has been changed, in words, latest first.
import type { JSX } from "preact";
import { useState } from "preact/hooks";

import type { HistoryEntry } from "../../../storage/history.js";
import { linkTo } from "../navigation.js";
import { tidied } from "./columns.js";

const PAGE = 10;

const DEEDS = { correction: "corrected", withdrawal: "removed", retry: "put back to be run again" };

const clock = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

interface HistoryProps {
  readonly entries: readonly HistoryEntry[];
  /** With it, each trial's number is a link to its row. */
  readonly study?: { readonly id: string };
}

export function History({ entries, study }: HistoryProps): JSX.Element {
  const [count, setCount] = useState(PAGE);
  const subjectOf = ({ trial, type }: HistoryEntry & { trial: number }): JSX.Element | string =>
    study && type !== "withdrawal" ? (
      <a href={linkTo(study, "results", trial)}>Trial {trial}</a>
    ) : (
      `Trial ${trial}`
    );
  return (
    <>
      <ol class="results-history">
        {entries
          .slice(-count)
          .reverse()
          .map((entry) => (
            <li>
              <time dateTime={entry.time}>{clock.format(new Date(entry.time))}</time>
              <span>
                {entry.type === "revision" ? (
                  "The set-up was changed."
                ) : (
                  <>
                    {subjectOf(entry)} was {DEEDS[entry.type]}.
                  </>
                )}{" "}
                {tidied(entry.changes ?? [])}
                {entry.reason !== undefined && <i> Reason: {entry.reason}</i>}
              </span>
            </li>
          ))}
      </ol>
      {entries.length > count && (
        <button
          onClick={() => {
            setCount(count * 5);
          }}
        >
          Show earlier changes
        </button>
      )}
    </>
  );
}
