// A table that comes in, or back. Nothing is stored until what it would change has been shown.
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

import type { ImportTableOptions, TableReport } from "../../../study/import/types.js";
import { Choice, Field } from "../../field.js";
import { DropZone } from "../drop-zone.js";
import { counted } from "../inputs.js";
import { notify } from "../notices.js";
import { Fault, Outcome, useAction, useLoaded } from "../requests.js";
import type { SectionProps } from "../view.js";
import { Preview } from "./preview.js";

const NUMBERS = [
  ["Judge from the rows", undefined],
  ["This study's trials", "match"],
  ["Something else: ignore them", "ignore"],
] as const;

const DECIMALS = [
  ["Judge from the cells", undefined],
  ["A point: 1.5", "point"],
  ["A comma: 1,5", "comma"],
] as const;

function summaryOf({ added, completed, corrected }: TableReport): string {
  return `Stored ${counted(added, "new trial")}, ${completed} completed and ${corrected} corrected.`;
}

interface ReviewProps extends SectionProps {
  readonly name: string;
  readonly table: Blob;
  readonly onEnd: (summary?: string) => void;
}

function Review({ view, refresh, name, table, onEnd }: ReviewProps): JSX.Element {
  const action = useAction();
  const [[numbers, decimal], setReading] = useState([0, 0] as [number, number]);
  const [sheet, setSheet] = useState("");
  const [choices, setChoices] = useState(new Map<number, boolean>());
  const options: ImportTableOptions = {
    numbers: NUMBERS[numbers]?.[1],
    decimal: DECIMALS[decimal]?.[1],
    sheet: sheet || undefined,
  };
  // It is read again when the study changes, so that what is shown is what would happen.
  const key = JSON.stringify([options, view.trialsVersion]);
  const { value, error } = useLoaded(
    async () => ({
      key,
      report: await view.study.previewTable(table, { ...options, correct: true }),
    }),
    [key],
  );
  const report = error === undefined ? value?.report : undefined;
  const correct = (report?.rows ?? []).flatMap(({ status, trial = 0 }) =>
    (status === "corrected" || status === "outdated") &&
    (choices.get(trial) ?? status === "corrected")
      ? [trial]
      : [],
  );
  const frame = useRef<HTMLDivElement>(null);
  useEffect(() => {
    frame.current?.focus({ preventScroll: true });
    frame.current?.parentElement?.scrollIntoView();
  }, []);
  const count = (report?.added ?? 0) + (report?.completed ?? 0) + correct.length;
  const store = action.on(async () => {
    // Thousands of numbers would not fit in an address.
    const stored = await view.study.importTable(table, {
      ...options,
      correct: choices.size === 0 ? correct.length > 0 : correct,
      reason: `From ${name}`,
    });
    notify(view.study.id, ...stored.warnings);
    refresh();
    onEnd(summaryOf(stored));
    return undefined;
  });
  return (
    <div ref={frame} tabIndex={-1} class="results-review" role="group" aria-label="Preview">
      <h3>{name}</h3>
      <p class="note">
        {report === undefined && error === undefined
          ? "Reading…"
          : report && count === 0
            ? "There is nothing to store."
            : "Nothing is stored yet."}
      </p>
      <Fault text={error} />
      {report && (
        <Preview
          {...{ report, correct }}
          onChoose={(trial, isTaken) => {
            setChoices(new Map(choices).set(trial, isTaken));
          }}
        />
      )}
      <details open={error !== undefined || (report?.skipped ?? 0) > 0}>
        <summary>How the table is read</summary>
        <div class="controls">
          <Choice
            label="The numbers in its Trial column are"
            options={NUMBERS.map(([title]) => title)}
            value={numbers}
            onChange={(next) => {
              setReading([next, decimal]);
            }}
          />
          <Choice
            label="Its decimal mark is"
            options={DECIMALS.map(([title]) => title)}
            value={decimal}
            onChange={(next) => {
              setReading([numbers, next]);
            }}
          />
          {/\.xlsx$/i.test(name) && (
            <Field label="Its sheet is named">
              {(id) => (
                <input
                  {...{ id, type: "text", defaultValue: sheet }}
                  onChange={(event) => {
                    setSheet(event.currentTarget.value.trim());
                  }}
                />
              )}
            </Field>
          )}
        </div>
      </details>
      <div class="buttons">
        {count > 0 && (
          <button class="primary" disabled={value?.key !== key} onClick={store}>
            Store {counted(count, "row")}
          </button>
        )}
        <button
          onClick={() => {
            onEnd();
          }}
        >
          {count > 0 ? "Cancel" : "Close"}
        </button>
      </div>
      <Outcome of={action} />
    </div>
  );
}

export function TableUpload(props: SectionProps): JSX.Element {
  const action = useAction();
  const [file, setFile] = useState<Pick<ReviewProps, "name" | "table">>();
  const [summary, setSummary] = useState<string>();
  const onTable = (given: File, event: Event): void => {
    action.on(async () => {
      // A copy, so that what is stored is what was shown, even if the file is saved again meanwhile.
      setFile({ name: given.name, table: new Blob([await given.arrayBuffer()]) });
      setSummary(undefined);
      return undefined;
    })(event);
  };
  return (
    <section aria-label="Upload" class={file && "results-whole"}>
      <h2>Upload</h2>
      {file ? (
        <Review
          {...{ ...props, ...file }}
          onEnd={(done) => {
            setFile(undefined);
            setSummary(done);
          }}
        />
      ) : (
        <DropZone title="Drop a table here" {...{ onTable }}>
          New runs, or a downloaded table that you have filled in or corrected. You will see what
          changes before it is stored.
        </DropZone>
      )}
      <Outcome of={{ ...action, done: summary }} />
    </section>
  );
}
