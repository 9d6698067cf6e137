// The run sheet: a block for each run, which wraps where a table's columns would run off the paper.
import { type JSX, render } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

import { titleOf } from "../../../plots/style.js";
import type { Trial } from "../../../storage/trial.js";
import { counted } from "../inputs.js";
import type { StudyView } from "../view.js";
import { type Cell, contentOf, textOf } from "./cells.js";
import { Settings } from "./settings.js";

interface SheetProps {
  readonly view: StudyView;
  readonly trials: readonly Trial[];
}

function Sheet({ view: { study, outputs, outside, running }, trials }: SheetProps): JSX.Element {
  const blank = (trial: Trial, cell: Cell, title: string): JSX.Element => (
    <div class={cell === "Note" ? "bench-notes" : undefined}>
      <dt>{title}</dt>
      <dd>{textOf(contentOf(trial, cell))}</dd>
    </div>
  );
  return (
    <>
      <h1>{study.name}</h1>
      <p>
        Run sheet · {new Date().toLocaleDateString("en-GB", { dateStyle: "long" })} ·{" "}
        {counted(trials.length, "run")}
      </p>
      {trials.map((trial) => (
        <article>
          <div>
            <h2>Trial {trial.id}</h2>
            {outside.has(trial.id) && <p>Outside the space</p>}
            {running.has(trial.id) && <p>Started</p>}
          </div>
          <div>
            <Settings trial={trial} definition={study.definition} />
            <dl class="bench-blanks">
              {outputs.map((output) => blank(trial, `value:${output.name}`, titleOf(output)))}
              {blank(trial, "Note", "Note")}
            </dl>
          </div>
        </article>
      ))}
    </>
  );
}

/** Drawn only for the printer, since it has every open run, and at once, since the printer does not wait. */
export function RunSheet(props: SheetProps): JSX.Element {
  const paper = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const [media, listening] = [matchMedia("print"), new AbortController()];
    const draw = (event?: Event): void => {
      if (paper.current) {
        const isPrinting = event?.type === "beforeprint" || media.matches;
        render(isPrinting && <Sheet {...props} />, paper.current);
      }
    };
    const options = { signal: listening.signal };
    addEventListener("beforeprint", draw, options);
    addEventListener("afterprint", draw, options);
    media.addEventListener("change", draw, options);
    draw();
    return () => {
      listening.abort();
    };
  }, [props.view]);
  return <div ref={paper} class="bench-sheet" />;
}
