// The predictor of one output, without the results that are probably mistyped.
import { at } from "../core/checks.js";
import { type Matrix, selectRows } from "../core/matrix.js";
import { argMax } from "../core/statistics.js";
import {
  FEWEST_RESULTS,
  findSuspects,
  type Fitted,
  leastMiss,
  setAside,
  type Suspect,
} from "./outliers.js";
import type { Fitting, OutputModel } from "./output-model.js";
import type { Estimate } from "./output-scale.js";
import { Predictor } from "./predictor.js";
import type { SuspectResult } from "./results.js";
import { mended, nearestMeaning } from "./slips.js";

/** A slip that the search's model has taken for a feature must leave this share of the error, at most, once it is mended. */
const LEFT_BY_MENDING = 0.2;

/** It must also be this many deviations off. With fewer, true features of rough functions are taken for slips. */
const LEAST_DEVIATIONS_UNSEEN = 8;

interface Fit {
  readonly predictor: Predictor;
  /** The search's model of the same results. */
  readonly output: OutputModel;
}

export interface TrustedFit extends Fit {
  readonly suspects: readonly Omit<SuspectResult, "output">[];
}

function isMendable(value: number, { mean }: Estimate, share: number): boolean {
  return Math.abs(nearestMeaning(value, mean) - mean) < share * Math.abs(value - mean);
}

/** The row with the largest held-out error among those that a slip would roughly explain. */
function likeliestSlip({ data, output }: Fitted, { heldOut }: Predictor): number | undefined {
  const least = leastMiss(data);
  const deviations = heldOut.map(({ row, ...expected }) => {
    const miss = Math.abs(at(data.values, row) - expected.mean);
    return miss > least && isMendable(at(data.values, row), expected, 2 * LEFT_BY_MENDING)
      ? miss / expected.stdDev
      : 0;
  });
  const worst = argMax(deviations);
  const mayLook = output.measured >= FEWEST_RESULTS && output.model.leaveOneOut !== undefined;
  return mayLook && (deviations[worst] ?? 0) > 1 ? at(heldOut, worst).row : undefined;
}

/** @param probes - Points spread evenly over the space. */
export async function fitTrusted(
  fitted: Fitted,
  probes: Matrix,
  fitting: Fitting,
): Promise<TrustedFit> {
  const { features, values, noise, isBetter } = fitted.data;
  const fitWithout = async (suspects: readonly Pick<Suspect, "row">[]): Promise<Fit> => {
    const clean = await setAside(fitted, suspects, fitting);
    return { predictor: await Predictor.fit(clean, probes, fitting), output: clean.output };
  };
  const expectedAt = async ({ predictor }: Fit, row: number): Promise<Estimate> =>
    at(
      await predictor.estimate(selectRows(features, [row]), fitting, noise.slice(row, row + 1)),
      0,
    );

  // Far from the best trials the search's model is vague. The predictor knows better what a slip was meant to be.
  const found = await findSuspects(fitted, fitting, true);
  const withoutAny = await fitWithout(found);
  const suspects = await Promise.all(
    found.map(async (suspect) => {
      const meant =
        suspect.meant ?? mended(at(values, suspect.row), await expectedAt(withoutAny, suspect.row));
      return { ...suspect, meant, isSetAside: !suspect.mayBePeak || meant !== undefined };
    }),
  );
  const slips = suspects.filter(({ isSetAside }) => isSetAside);
  const fit = slips.length === found.length ? withoutAny : await fitWithout(slips);

  // It may also see one more, which the search's model has taken for a feature.
  const row = slips.length === found.length ? likeliestSlip(fitted, fit.predictor) : undefined;
  if (row !== undefined) {
    const further = await fitWithout([...slips, { row }]);
    const [value, expected] = [at(values, row), await expectedAt(further, row)];
    const [miss, meant] = [value - expected.mean, mended(value, expected)];
    if (
      meant !== undefined &&
      Math.abs(miss) > LEAST_DEVIATIONS_UNSEEN * expected.stdDev &&
      isMendable(value, expected, LEFT_BY_MENDING)
    ) {
      return {
        ...further,
        suspects: [
          ...suspects,
          { row, meant, mayBePeak: isBetter(value, expected.mean), isSetAside: true },
        ],
      };
    }
  }
  return { ...fit, suspects };
}
