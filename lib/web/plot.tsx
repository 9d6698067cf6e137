import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { parse, View } from "vega";
import { compile, type TopLevelSpec } from "vega-lite";

interface PlotProps {
  readonly specification: TopLevelSpec;
  /** What it shows, for those who cannot see it. */
  readonly label: string;
}

export function Plot({ specification, label }: PlotProps): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const container = frame.current ?? undefined;
    const view = new View(parse(compile(specification).spec), { renderer: "svg", container });
    void view.runAsync();
    return () => view.finalize();
  }, [specification]);
  return (
    <figure role="img" aria-label={label}>
      <div ref={frame} />
    </figure>
  );
}
