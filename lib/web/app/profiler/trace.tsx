// One cell of the profiler. It is plain SVG in hundredths of its sides, so that a move only changes a few attributes.
import type { JSX, TargetedMouseEvent } from "preact";
import { useMemo } from "preact/hooks";

import { INTERVAL } from "../../../core/normal.js";
import { digits, settingText } from "../../../core/wording.js";
import type { Profile } from "../../../plots/profile.js";
import type { Column } from "../../../space/column.js";
import type { ParamValue } from "../../../space/variable.js";
import type { Scale } from "./scale.js";

export type Slice = Profile["slices"][number];

interface TraceProps {
  readonly profile: Profile;
  readonly slice: Slice;
  readonly column: Column;
  /** Its position in the profile. */
  readonly output: number;
  readonly scale: Scale;
  readonly onPick: (value: ParamValue) => void;
}

interface Stop {
  readonly value: ParamValue;
  readonly mean: number;
  readonly isAllowed: boolean;
  readonly x: number;
  readonly y: number;
  readonly low: number;
  readonly high: number;
}

/** From the top. */
export function heightOf({ min, max }: Scale, value: number): number {
  return Math.round((1e4 * (max - value)) / (max - min)) / 100;
}

/** The stretches of neighbours that are allowed. */
function allowedRuns(stops: readonly Stop[]): Stop[][] {
  const runs: Stop[][] = [];
  stops.forEach((stop, k) => {
    if (stop.isAllowed && !stops[k - 1]?.isAllowed) {
      runs.push([]);
    }
    if (stop.isAllowed) {
      runs.at(-1)?.push(stop);
    }
  });
  return runs;
}

function through(stops: readonly Stop[], height: "y" | "low" | "high"): string {
  return stops.map((stop) => `${stop.x},${stop[height]}`).join(" ");
}

function describe(name: string, { variable }: Column, stops: readonly Stop[]): string {
  const sorted = stops.toSorted((a, b) => a.mean - b.mean);
  const [least, most] = [sorted[0], sorted.at(-1)].map(
    (stop) => stop && `${digits(stop.mean, 3)} at ${settingText(stop.value, variable)}`,
  );
  return `${name} along ${variable.name}: ${least ? `from ${least} to ${most}` : "no value is allowed"}.`;
}

function draw({ profile, slice, column, output, scale, onPick }: TraceProps): JSX.Element {
  const { values } = slice;
  const stops = values.map((value, k): Stop => {
    const [mean, reach] = [
      slice.mean[output]?.[k] ?? NaN,
      INTERVAL * (slice.stdDev[output]?.[k] ?? 0),
    ];
    const across = column.labels ? (k + 0.5) / values.length : column.toUnit(Number(value));
    return {
      ...{ value, mean, isAllowed: slice.isAllowed[k] === true && !Number.isNaN(mean) },
      x: Math.round(1e4 * across) / 100,
      y: heightOf(scale, mean),
      low: heightOf(scale, mean - reach),
      high: heightOf(scale, mean + reach),
    };
  });
  const runs = allowedRuns(stops);
  const allowed = runs.flat();
  const present = stops.find(({ value }) => value === profile.params[slice.variable]);
  const path = <T,>(items: readonly T[], piece: (item: T) => string): string =>
    items.map(piece).join("");
  const barred = path(
    stops.flatMap((stop, k) => (stop.isAllowed ? [] : [k])),
    (k) => {
      const half = column.labels ? 50 / values.length : 0;
      const [from, to] = [-1, 1].map((side) =>
        half ? (stops[k]?.x ?? 0) + side * half : (stops[k + side] ?? stops[k])?.x,
      );
      return `M${from},0H${to}V100H${from}Z`;
    },
  );
  const pick = ({ clientX, currentTarget }: TargetedMouseEvent<SVGSVGElement>): void => {
    const { left, width } = currentTarget.getBoundingClientRect();
    const gap = ({ x }: Stop): number => Math.abs(x - (100 * (clientX - left)) / width);
    const { value } = stops.reduce((a, b) => (gap(b) < gap(a) ? b : a));
    onPick(
      typeof value === "number" && !column.hasLevels
        ? Number(settingText(value, column.variable))
        : value,
    );
  };
  return (
    <svg
      class="profiler-trace"
      viewBox="0 0 100 100"
      preserveAspectRatio="none"
      role="img"
      aria-label={describe(profile.outputs[output] ?? "", column, allowed)}
      onClick={pick}
    >
      <path class="profiler-barred" d={barred} />
      <path
        class="profiler-grid"
        d={path(scale.ticks, (tick) => `M0,${heightOf(scale, tick)}H100`)}
      />
      {column.labels ? (
        <>
          <path
            class="profiler-bars"
            d={path(allowed, ({ x, low, high }) => `M${x},${low}V${high}`)}
          />
          <path class="profiler-dots" d={path(allowed, ({ x, y }) => `M${x},${y}h0`)} />
        </>
      ) : (
        <>
          <path
            class="profiler-band"
            d={path(runs, (run) => `M${through(run, "low")} ${through(run.toReversed(), "high")}Z`)}
          />
          <path class="profiler-mean" d={path(runs, (run) => `M${through(run, "y")}`)} />
        </>
      )}
      <path
        class="profiler-cross"
        d={present && `M${present.x},0V100${present.isAllowed ? `M0,${present.y}H100` : ""}`}
      />
      <path class="profiler-present" d={present?.isAllowed ? `M${present.x},${present.y}h0` : ""} />
    </svg>
  );
}

/** A move renders the profiler once before its reply comes, and the curves have no part in that. */
export function Trace(props: TraceProps): JSX.Element {
  return useMemo(() => draw(props), [props.profile, props.slice, props.output]);
}
