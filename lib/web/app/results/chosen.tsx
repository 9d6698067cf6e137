// The trial whose row is chosen: all of it, what can be done with it, and its history.
import type { JSX } from "preact";

import type { HistoryEntry } from "../../../storage/history.js";
import type { Trial } from "../../../storage/trial.js";
import { Fault, useAction } from "../requests.js";
import type { SectionProps } from "../view.js";
import { History } from "./history.js";
import { type Doubts, type Mark, meaningOf } from "./marks.js";
import { Recipe } from "./recipe.js";

interface ChosenProps extends SectionProps {
  readonly trial: Trial;
  readonly marks: readonly Mark[];
  readonly doubts: Doubts;
  readonly history: readonly HistoryEntry[];
}

export function Chosen({ view, refresh, trial, marks, doubts, history }: ChosenProps): JSX.Element {
  const action = useAction();
  const { id, state, excluded = false, metadata = {} } = trial;
  const act = (work: () => Promise<unknown>): ((event: Event) => void) =>
    action.on(async () => {
      await work();
      refresh();
      return undefined;
    });
  const meanings = marks.filter((mark) => mark !== "Check").map((mark) => `${meaningOf(mark)}.`);
  const entries = history.filter((entry) => entry.type !== "revision" && entry.trial === id);
  const notes = Object.entries(metadata).concat(
    trial.state === "failed" ? [["Why it failed", trial.reason]] : [],
  );
  return (
    <div class="results-chosen" role="group" aria-label={`Trial ${id}`}>
      <div class="results-bar">
        <h3>Trial {id}</h3>
        <div class="buttons">
          {(state === "failed" || state === "stopped") && !excluded && (
            <button onClick={act(async () => view.study.retry([id]))}>Run again</button>
          )}
          <button onClick={act(async () => view.study.correct(id, { excluded: !excluded }))}>
            {excluded ? "Include" : "Exclude"}
          </button>
        </div>
      </div>
      <p class="note">{meanings.join(" ")}</p>
      <Fault text={action.error} />
      <div class="results-halves">
        <div>
          <Recipe {...{ view, trial, doubts }} />
        </div>
        <div>
          <dl class="results-settings">
            {notes.map(([name, note]) => (
              <div>
                <dt>{name}</dt>
                <dd>{note}</dd>
              </div>
            ))}
          </dl>
          {entries.length > 0 ? (
            <History {...{ entries }} />
          ) : (
            <p class="note">No corrections so far.</p>
          )}
        </div>
      </div>
    </div>
  );
}
