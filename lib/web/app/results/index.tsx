// The Results screen: the best recipe, every trial, tables in and out, and the history.
import type { JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";

import { linkTo } from "../navigation.js";
import { Fault, useLoaded } from "../requests.js";
import type { SectionProps } from "../view.js";
import { Best } from "./best.js";
import { Chosen } from "./chosen.js";
import { Downloads } from "./downloads.js";
import type { Reveal } from "./grid.js";
import { History } from "./history.js";
import { markerOf, useDoubts } from "./marks.js";
import { Trials } from "./trials.js";
import { TableUpload } from "./upload.js";

interface Choice {
  readonly id: number | undefined;
  readonly reveal: Reveal | undefined;
}

export function Results({ view, refresh, chosen: addressed }: SectionProps): JSX.Element {
  const [{ id: chosen, reveal }, setChoice] = useState<Choice>({
    id: undefined,
    reveal: undefined,
  });
  const choose = (id: number, next?: Reveal): void => {
    setChoice((before) => ({ id, reveal: next ?? before.reveal }));
  };
  // Effects run after a paint, so the grid is seen before anything slow is asked for.
  const [isDue, setDue] = useState(false);
  useEffect(() => {
    setDue(true);
  }, []);
  const picked = useRef<number | undefined>(undefined);
  useEffect(() => {
    if (addressed !== undefined && addressed !== picked.current) {
      choose(addressed, { isFocused: true });
    }
    picked.current = undefined;
  }, [addressed]);

  const doubts = useDoubts(view, isDue);
  const marksOf = useMemo(() => markerOf(view, doubts), [view, doubts]);
  const { value: history = [], error } = useLoaded(
    async () => view.study.history(),
    [view.trialsVersion, view.resultsVersion],
  );
  const isOnFront = (id: number | undefined): boolean => view.front.some((own) => own.id === id);
  const shown = useRef(chosen);
  shown.current = isOnFront(chosen) ? chosen : shown.current;
  const onPick = (id: number): void => {
    // A recipe of the front appears beside the plot, so the window stays where it is.
    choose(id, { isFocused: !isOnFront(id) });
    picked.current = id === addressed ? undefined : id;
    location.replace(linkTo(view.study, "results", id));
  };
  const trial = view.trials.find(({ id }) => id === chosen);
  return (
    <>
      <Best {...{ view, doubts, isDue, onPick }} shown={shown.current} />
      <Trials {...{ view, refresh, chosen, reveal, doubts, marksOf }} onChoose={choose}>
        {trial ? (
          <Chosen
            key={chosen}
            {...{ view, refresh, trial, doubts, history }}
            marks={marksOf(trial)}
          />
        ) : (
          chosen !== undefined &&
          chosen === addressed && <Fault text={`This study has no trial ${chosen}.`} />
        )}
      </Trials>
      <div class="results-halves results-tables">
        <TableUpload {...{ view, refresh }} />
        <Downloads {...{ view }} />
      </div>
      <section aria-label="History">
        <h2>History</h2>
        <Fault text={error} />
        {history.length > 0 ? (
          <History entries={history} study={view.study} />
        ) : (
          <p class="note">Each correction, and each change to the set-up, will be listed here.</p>
        )}
      </section>
    </>
  );
}
