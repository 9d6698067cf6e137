// The bench: the next runs, and the fields for their results.
import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";

import { linkTo } from "../navigation.js";
import { type SectionProps, type StudyView, valueIn } from "../view.js";
import { type Block, readBlock } from "./block.js";
import { FailedRuns } from "./failed.js";
import { useForecasts, useVerdict } from "./forecasts.js";
import { MoreRuns } from "./more-runs.js";
import { useNotebook } from "./notebook.js";
import { Paste } from "./paste.js";
import { judgeOf, type Query } from "./queries.js";
import { isFinished, type Run, useRoster } from "./roster.js";
import { RunCard } from "./run.js";
import { RunSheet } from "./sheet.js";
import { Unsaved } from "./unsaved.js";

function signedOf({ outputs, trials }: StudyView): Set<string> {
  const isSigned = (name: string): boolean => {
    const values = trials.flatMap((trial) => valueIn(trial.values, name) ?? []);
    return values.length === 0 || values.some((value) => value < 0);
  };
  return new Set(outputs.map(({ name }) => name).filter(isSigned));
}

export function Bench(props: SectionProps): JSX.Element {
  const { view, chosen } = props;
  const notebook = useNotebook(view);
  const { runs, open, showMore, drop } = useRoster(notebook.trialsOf(view), notebook, chosen);
  const [block, setBlock] = useState<Block>();
  const forecasts = useForecasts(
    view,
    runs.filter(({ isWithdrawn }) => !isWithdrawn).map(({ trial }) => trial),
  );
  const hasEstimates = runs.some(({ id }) => forecasts.get(id)?.estimates);
  const verdict = useVerdict(view, hasEstimates);
  const [judges, signed] = useMemo(
    () => [
      view.outputs.map((own) => [own.name, judgeOf(own, view.trials)] as const),
      signedOf(view),
    ],
    [view],
  );
  const queriesOf = ({ id, trial, entry, isWithdrawn }: Run): Query[] =>
    (isWithdrawn ? [] : judges)
      .flatMap(([name, judge]) => judge(trial, valueIn(forecasts.get(id)?.estimates, name)) ?? [])
      .filter(({ output, value }) => entry?.confirmed?.[`value:${output.name}`] !== `${value}`);
  const settled = runs.filter((run) => isFinished(run) && queriesOf(run).length === 0);
  const clear = (): void => {
    drop(settled.map(({ id }) => id));
  };
  return (
    <div class="bench">
      {runs.length > 0 && (
        <section class="bench-runs" aria-label="Next runs">
          <div class="title">
            <h2>{open.length > 0 ? `Next runs (${open.length})` : "All runs are done"}</h2>
            <div class="buttons">
              {settled.length > 0 && (
                <button class="quiet" onClick={clear}>
                  Hide finished
                </button>
              )}
              {open.length > 0 ? (
                <button
                  onClick={() => {
                    print();
                  }}
                >
                  Print run sheet
                </button>
              ) : (
                <a class="button" href={linkTo(view.study, "results")}>
                  See the best
                </a>
              )}
            </div>
          </div>
          <p class="note">Type each result and press Enter, or paste from a spreadsheet.</p>
          {hasEstimates && (
            <p class="note">
              Predictions have 95 % intervals.{" "}
              {verdict && <a href={linkTo(view.study, "understand")}>{verdict}</a>}
            </p>
          )}
          {runs.map((run) => (
            <RunCard
              key={run.id}
              {...{ ...props, run, notebook, signed }}
              forecast={forecasts.get(run.id)}
              queries={queriesOf(run)}
              onDrop={() => {
                drop([run.id]);
              }}
              onBlock={(text, column) => {
                setBlock(readBlock(text, { id: run.id, column }, runs, view.outputs));
              }}
            />
          ))}
          {showMore && <button onClick={showMore}>Show more runs</button>}
          <Unsaved {...{ runs, notebook }} />
        </section>
      )}
      {runs.length === 0 && (
        <p class="empty">
          No runs are waiting.{" "}
          {view.best
            ? "Get some below: the model picks what is most worth trying next."
            : "Get some below: the first are spread over your ranges, to give the model a start."}
        </p>
      )}
      <MoreRuns {...props} isNext={open.length === 0} onAdded={clear} />
      <FailedRuns {...props} notebook={notebook} />
      {block && (
        <Paste
          {...{ block, notebook }}
          onClose={() => {
            setBlock(undefined);
          }}
        />
      )}
      <RunSheet view={view} trials={open} />
    </div>
  );
}
