// Settings that differ from others in a few variables, kept to where a subject's numbers mean something.
import { at } from "../core/checks.js";
import { fromRows } from "../core/matrix.js";
import { balanced, type Equality, equalitiesOf } from "../space/balance.js";
import type { Rows } from "../space/region.js";
import { breaks } from "../space/rules.js";
import { bindInputs } from "./binding.js";
import type { Response } from "./response.js";
import { breaksDependency, equalitiesAmong } from "./support.js";

/** Balancing several equalities in turn leaves more than rounding. */
const TOLERANCE = 1e-6;

/** A list of candidates allows almost no move, and barring nearly all would say nothing. Below this share, only linear constraints count. */
const LEAST_ALLOWED_SHARE = 0.1;

export interface Moves {
  readonly rows: Rows;
  /** Whether each keeps to the constraints and, for an emulator, to the dependencies among its inputs. */
  readonly isAllowed: readonly boolean[];
}

/** The space's own, and those that an emulator's rows keep to. */
export function equalitiesFor({ space, emulator }: Response): Equality[] {
  return [...equalitiesOf(space.rules), ...(emulator ? equalitiesAmong(emulator.contents) : [])];
}

/** @param held - The columns that were set. Others make up the difference in any equality. */
export function constrainedMoves(response: Response, moved: Rows, held: readonly number[]): Moves {
  const { space, emulator } = response;
  const equalities = equalitiesFor(response);
  const rows =
    equalities.length > 0
      ? moved.map((row) => balanced(space.layout, equalities, row, held))
      : moved;
  const { inputs = [], dependencies = [] } = emulator?.contents ?? {};
  const points = bindInputs(inputs, space)(fromRows(rows, space.names.length));
  const areOff = dependencies.map((dependency) => breaksDependency(points, inputs, dependency));
  const linear = space.rules.filter(({ type }) => type === "linear");
  const isOnLines = rows.map(
    (row, k) =>
      !linear.some((rule) => breaks(rule, row, TOLERANCE)) && !areOff.some((isOff) => isOff[k]),
  );
  const others = space.rules.filter(({ type }) => type !== "linear");
  if (
    others.length === 0 ||
    others.some(({ type, name }) => type === "predicate" && !space.registry.has(name))
  ) {
    return { rows, isAllowed: isOnLines };
  }
  const isAllowed = rows.map(
    (row, k) =>
      at(isOnLines, k) &&
      !space.violationsOf(row).some((broken) => others.some(({ name }) => name === broken)),
  );
  const count = (flags: readonly boolean[]): number => flags.filter(Boolean).length;
  return {
    rows,
    isAllowed: count(isAllowed) > LEAST_ALLOWED_SHARE * count(isOnLines) ? isAllowed : isOnLines,
  };
}
