// What stands beneath a column of the profiler: its axis, and the slider or the choice that moves it.
import type { JSX } from "preact";
import { useId, useMemo, useState } from "preact/hooks";

import { clamp } from "../../../core/statistics.js";
import { digits, settingText, shortLabels } from "../../../core/wording.js";
import { titleOf } from "../../../plots/style.js";
import type { Column } from "../../../space/column.js";
import type { ParamValue } from "../../../space/variable.js";
import { toNumber } from "../../../tables/numbers.js";

/** Of a slider, from end to end. */
const STEPS = 200;

/** In pixels, at the size of an axis's text. */
const LETTER = { width: 7, height: 12 };
const UPRIGHT_LETTERS = 14;

/** In pixels, for the capitals of a formula in a choice. */
const OPTION_LETTER = 11;

interface ControlProps {
  readonly column: Column;
  readonly value: ParamValue;
  /** Those along the axis. */
  readonly values: readonly ParamValue[];
  /** In pixels. */
  readonly width: number;
  readonly onMove: (value: ParamValue) => void;
}

/** The number at a slider's position. A key moves it by one position, which has to reach the next level. */
function numberAt(column: Column, position: number, present: number): number {
  const number = column.fromUnit(position / STEPS);
  if (!column.hasLevels) {
    return clamp(Number(settingText(number, column.variable)), column.min, column.max);
  }
  const nudge = position - Math.round(STEPS * column.toUnit(present));
  return number === present && Math.abs(nudge) === 1
    ? column.level(clamp(column.nearestLevel(number) + nudge, 0, column.count - 1))
    : number;
}

function Slider({ column, value, onMove }: ControlProps): JSX.Element {
  const id = useId();
  const [draft, setDraft] = useState<string>();
  const [title, text] = [titleOf(column.variable), settingText(value, column.variable)];
  const read = (typed: string): unknown => toNumber(typed, undefined, new Set());
  return (
    <div class="profiler-control">
      <input
        type="range"
        min={0}
        max={STEPS}
        value={Math.round(STEPS * column.toUnit(Number(value)))}
        aria-label={title}
        aria-valuetext={text}
        onInput={({ currentTarget }) => {
          setDraft(undefined);
          onMove(numberAt(column, currentTarget.valueAsNumber, Number(value)));
        }}
      />
      <div class="profiler-ends" aria-hidden="true">
        <span>{digits(column.min, 4)}</span>
        <span>{column.isLog && "log scale"}</span>
        <span>{digits(column.max, 4)}</span>
      </div>
      <label for={id}>{title}</label>
      <input
        id={id}
        type="text"
        inputMode="decimal"
        autocomplete="off"
        value={draft ?? text}
        aria-invalid={draft !== undefined && typeof read(draft) !== "number"}
        onInput={({ currentTarget }) => {
          setDraft(currentTarget.value);
        }}
        onChange={({ currentTarget }) => {
          const number = read(currentTarget.value);
          if (typeof number === "number") {
            setDraft(undefined);
            const within = clamp(number, column.min, column.max);
            onMove(column.hasLevels ? column.level(column.nearestLevel(within)) : within);
          }
        }}
      />
    </div>
  );
}

function Chooser({ column, value, values, width, onMove }: ControlProps): JSX.Element {
  const id = useId();
  const { labels = [], variable } = column;
  const textOf = (label: ParamValue): string => settingText(label, variable);
  const letters = Math.floor(width / values.length / LETTER.width);
  const isUpright = values.some((label) => textOf(label).length >= letters);
  const { ticks, options } = useMemo(() => {
    const texts = labels.map(textOf);
    const short = shortLabels(
      texts,
      Math.max(UPRIGHT_LETTERS, Math.floor(width / OPTION_LETTER) - 3),
    );
    return {
      ticks: shortLabels(texts, isUpright ? UPRIGHT_LETTERS : Infinity),
      options: texts.map((text, k) => (
        <option value={k} title={text}>
          {short.get(text)}
        </option>
      )),
    };
  }, [labels, width, isUpright]);
  return (
    <div class="profiler-control">
      <div class={`profiler-labels ${isUpright ? "profiler-upright" : ""}`} aria-hidden="true">
        {values.length * LETTER.height <= width &&
          values.map((label) => <span title={textOf(label)}>{ticks.get(textOf(label))}</span>)}
      </div>
      <label for={id}>{titleOf(variable)}</label>
      <select
        id={id}
        value={labels.indexOf(value)}
        title={textOf(value)}
        onChange={({ currentTarget }) => {
          onMove(column.toValue(currentTarget.selectedIndex));
        }}
      >
        {options}
      </select>
    </div>
  );
}

export function Control(props: ControlProps): JSX.Element {
  return props.column.labels ? <Chooser {...props} /> : <Slider {...props} />;
}
