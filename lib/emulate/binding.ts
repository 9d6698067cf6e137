// Joins an emulator's inputs to a space's variables, by name.
import { at, hint, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { Matrix } from "../core/matrix.js";
import type { Column } from "../space/column.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params, Variable } from "../space/variable.js";
import { type EmulatorData, type Input, toTable, valuesOf } from "./data.js";
import type { Emulator } from "./emulator.js";

export function inputOf({ name, labels, isLog }: Column): Input {
  return { name, ...(labels && { labels: labels.map(String) }), ...(isLog && { scale: "log" }) };
}

/** The space that an emulator's training rows span. An input that never varied has its one value. */
export function variablesOf({ inputs, contents }: Emulator): Variable[] {
  return inputs.map(({ name, labels, scale }, c) => {
    const { min, max } = at(contents.ranges, c);
    return labels || min === max
      ? { name, type: "categorical", values: labels ?? [min] }
      : { name, type: "real", min, max, scale };
  });
}

/** For each label of a column, the number that the emulator knows it by. */
function translationOf({ name, labels: known }: Input, column: Column): number[] | undefined {
  if (known && !column.labels) {
    throw invalidArgument(
      `The emulator takes labels for ${show(name)}, but that variable is a number. Make it categorical.`,
    );
  }
  return column.labels?.map((label) => {
    const number = known?.indexOf(String(label)) ?? Number(label);
    if (Number.isNaN(number) || (known && number < 0)) {
      throw invalidArgument(
        `The emulator has never seen ${show(label)} for ${show(name)}. Fit it to runs with that value, or leave the value out.`,
      );
    }
    return number;
  });
}

/** A function from rows of `space` to points for an emulator with these inputs. */
export function bindInputs(inputs: readonly Input[], space: SearchSpace): (rows: Matrix) => Matrix {
  const sources = inputs.map((input) => {
    const index = space.layout.indexOf(input.name);
    if (index < 0) {
      throw invalidArgument(
        `The emulator's input ${show(input.name)} is not a variable. ${hint(input.name, space.names)}`,
      );
    }
    return { index, translation: translationOf(input, at(space.layout.columns, index)) };
  });
  return ({ rows, columns, data }) => {
    const points = new Matrix(rows, inputs.length);
    sources.forEach(({ index, translation }, c) => {
      for (let row = 0; row < rows; row++) {
        const number = data[row * columns + index] ?? NaN;
        points.data[row * inputs.length + c] = translation?.[number] ?? number;
      }
    });
    return points;
  };
}

/** Examples as flat rows of params and values. Examples keep every label as text, so each gets its own type back. */
export function toRecords(data: EmulatorData, space: SearchSpace): Params[] {
  const { layout } = space;
  const { inputs, outputs, x, y } = toTable(data);
  const names = [...inputs.map(({ name }) => name), ...outputs];
  const labels = names.map((name) => layout.columns[layout.indexOf(name)]?.labels);
  return x.toArray().map((row, k) => {
    const cells = [...valuesOf(row, inputs), ...y.row(k)].map(
      (cell, c) => labels[c]?.find((label) => String(label) === String(cell)) ?? cell,
    );
    return Object.fromEntries(names.map((name, c) => [name, at(cells, c)]));
  });
}
