// A prediction profiler: a row of slices for each output, and a column with its control for each variable.
import { type ComponentChildren, Fragment, type JSX } from "preact";
import { useMemo, useRef } from "preact/hooks";

import { INTERVAL } from "../../../core/normal.js";
import type { Outcome } from "../../../core/objective.js";
import { range } from "../../../core/statistics.js";
import { digits, estimateText } from "../../../core/wording.js";
import type { Profile } from "../../../plots/profile.js";
import { titleOf } from "../../../plots/style.js";
import { Column } from "../../../space/column.js";
import type { Params, ParamValue, Variable } from "../../../space/variable.js";
import { useRoom } from "../../room.js";
import { Fault } from "../requests.js";
import { Control } from "./control.js";
import { heightOf, type Slice, Trace } from "./trace.js";
import { type ProfileRequest, useProfile } from "./use-profile.js";

/** In pixels, as profiler.css has them: the vertical axis, the gap after it and each column, and a column's limits. */
const AXIS = 50;
const GAP = 22;
const COLUMN = { least: 125, most: 420 };

export interface ProfilerSetting {
  readonly params: Params;
  /** Whether it keeps to the constraints, and no move is still to be drawn. */
  readonly isReady: boolean;
  readonly goTo: (params: Params) => void;
}

interface ProfilerProps {
  readonly variables: readonly Variable[];
  /** Those to show, of the ones that a profile has. */
  readonly outputs: readonly Outcome[];
  /** Asks a route that answers with `profileOf`. */
  readonly request: ProfileRequest;
  /** @defaultValue the centre */
  readonly start?: Params;
  /** Changes whenever the model does. For other variables, give the profiler another `key`. */
  readonly version?: unknown;
  /** Buttons that act on the present setting, or go to another. */
  readonly actions?: (setting: ProfilerSetting) => ComponentChildren;
}

/** A context variable that is a number has the range of its slice. */
function spanning(column: Column, { values }: Slice): Column {
  const { name, unit } = column.variable;
  return column.min === -Infinity
    ? new Column({ name, unit, type: "real", min: Number(values[0]), max: Number(values.at(-1)) })
    : column;
}

function predictionOf({ mean, stdDev }: Profile, j: number): string {
  const value = mean[j] ?? undefined;
  return value === undefined ? "Unknown" : estimateText(value, INTERVAL * (stdDev[j] ?? 0));
}

export function Profiler({
  variables,
  outputs,
  request,
  start,
  version,
  actions,
}: ProfilerProps): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const room = useRoom(frame) - AXIS;
  const { profile, scales, wanted, error, move, goTo } = useProfile(request, start, version);
  const columns = useMemo(
    () => new Map(variables.map((variable) => [variable.name, new Column(variable)])),
    [variables],
  );
  const cuts = (profile?.slices ?? []).flatMap((slice) => {
    const column = columns.get(slice.variable);
    const onMove = (value: ParamValue): void => {
      move(slice.variable, value);
    };
    return column ? { slice, column: spanning(column, slice), onMove } : [];
  });
  const rows = outputs.flatMap((outcome) => {
    const output = profile?.outputs.indexOf(outcome.name) ?? -1;
    const scale = scales[output];
    return scale ? { outcome, output, scale } : [];
  });
  // Columns that do not fit go into further blocks, each with the vertical axes again.
  const blocks = Math.ceil(cuts.length / Math.max(1, Math.floor(room / (COLUMN.least + GAP))));
  const across = Math.ceil(cuts.length / blocks);
  const width = Math.min(COLUMN.most, Math.floor(room / across) - GAP);
  const valueOf = (name: string): ParamValue =>
    (wanted?.moved === name ? wanted.params : profile?.params)?.[name] as ParamValue;
  return (
    <div ref={frame} class="profiler" aria-busy={wanted !== undefined}>
      <Fault text={error} />
      {profile === undefined ? (
        error === undefined && <p class="empty">Drawing…</p>
      ) : (
        <>
          <div class="profiler-head">
            <dl class="profiler-predictions" aria-live="polite">
              {rows.map(({ outcome: { name, unit }, output }) => (
                <div>
                  <dt>Predicted {name}</dt>
                  <dd>
                    {predictionOf(profile, output)} {unit}
                  </dd>
                </div>
              ))}
            </dl>
            {actions?.({
              params: profile.params,
              isReady: !wanted && !error && profile.faults.length === 0,
              goTo,
            })}
          </div>
          {range(blocks).map((block) => {
            const shown = cuts.slice(block * across, (block + 1) * across);
            return (
              <div
                class="profiler-block"
                style={{ gridTemplateColumns: `${AXIS}px repeat(${shown.length}, ${width}px)` }}
              >
                {rows.map(({ outcome, output, scale }) => (
                  <Fragment key={outcome.name}>
                    <div class="profiler-axis" aria-hidden="true">
                      <b>{titleOf(outcome)}</b>
                      {scale.ticks.map((tick) => (
                        <span style={{ top: `${heightOf(scale, tick)}%` }}>{digits(tick, 8)}</span>
                      ))}
                    </div>
                    {shown.map(({ slice, column, onMove }) => (
                      <Trace
                        key={column.name}
                        {...{ profile, slice, column, output, scale }}
                        onPick={onMove}
                      />
                    ))}
                  </Fragment>
                ))}
                <div />
                {shown.map(({ slice: { values }, column, onMove }) => (
                  <Control
                    key={column.name}
                    {...{ column, values, width, onMove }}
                    value={valueOf(column.name)}
                  />
                ))}
              </div>
            );
          })}
          <div role="status">
            {profile.faults.map((fault) => (
              <p class="verdict doubtful">{fault}</p>
            ))}
          </div>
        </>
      )}
    </div>
  );
}
