import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import { type Item, parse, View } from "vega";
import { compile, type TopLevelSpec } from "vega-lite";
import { Handler } from "vega-tooltip";

import { digits } from "../core/wording.js";
import type { PlotNotes } from "../plots/style.js";
import { fitted } from "./fit.js";
import { useRoom } from "./room.js";

/** It escapes the text that it is given. */
const tooltip = new Handler({ disableDefaultStyle: true });

type Datum = Readonly<Record<string, number | string | boolean | null | undefined>>;

interface PlotProps {
  readonly specification: TopLevelSpec;
  /** What it shows, for those who cannot see it, if the specification has no description. */
  readonly label?: string;
  /** Called with the trial whose point is clicked. */
  readonly onPick?: (trial: number) => void;
}

function tipOf(datum: Datum | string, { tips = {} }: PlotNotes): string {
  if (typeof datum === "string") {
    return datum;
  }
  const lines = Object.entries(tips).flatMap(([field, title]) => {
    const value = datum[field] ?? undefined;
    return value === undefined
      ? []
      : `${title}: ${typeof value === "number" ? digits(value) : String(value)}`;
  });
  return datum.isBarred ? "Breaks a constraint" : lines.join("\n");
}

function trialOf(item: Item | null | undefined): number | undefined {
  const { datum, tooltip: tip } = (item ?? {}) as { datum?: Datum; tooltip?: unknown };
  return tip && typeof datum?.id === "number" ? datum.id : undefined;
}

/** As wide as what holds it allows. It is drawn again when `specification` is another object. */
export function Plot({ specification, label, onPick }: PlotProps): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const pick = useRef(onPick);
  pick.current = onPick;
  const room = useRoom(frame);
  const shown = useMemo(
    () => (room > 0 ? fitted(specification, room) : undefined),
    [specification, room],
  );
  useLayoutEffect(() => {
    if (shown === undefined) {
      return undefined;
    }
    const container = frame.current as HTMLDivElement;
    const view = new View(parse(compile(shown.plot).spec), { renderer: "svg", container });
    view.tooltip((handler, event, item, datum?: Datum | string | null) => {
      const canPick = datum && pick.current && trialOf(item) !== undefined;
      container.style.cursor = canPick ? "pointer" : "";
      tooltip.call(handler, event, item, datum && tipOf(datum, shown.plot.usermeta ?? {}));
    });
    view.addEventListener("click", (_, item) => {
      const trial = trialOf(item);
      if (trial !== undefined) {
        pick.current?.(trial);
      }
    });
    void view.runAsync();
    return () => {
      document.getElementById("vg-tooltip-element")?.classList.remove("visible");
      view.finalize();
    };
  }, [shown]);
  return (
    <figure class="plot">
      <div role="img" aria-label={specification.description ?? label}>
        <div ref={frame} aria-hidden="true" />
      </div>
      {shown && shown.caption.length > 0 && <figcaption>{shown.caption.join(". ")}.</figcaption>}
    </figure>
  );
}
