import { GaussianProcess } from "krige";
import { expect, test } from "vitest";

import { average, expectClose, normals, randomRows } from "../helpers.js";

test.each([9, 70])(
  "leaving each of %i settings out equals fitting again without it",
  async (count) => {
    const [settings, noise] = [randomRows(count, 3), normals(1)];
    const owners = [...settings.keys(), 2, 5, 2];
    const x = owners.map((k) => settings[k]);
    const y = x.map(([a, b, c]) => Math.sin(4 * a) + b * c + 0.1 * noise());
    const fixed = {
      kernel: { type: "matern52", lengthscale: [0.4, 0.7, 1], variance: 1.5 },
      noiseVariance: 0.02,
      mean: 0.3,
    };
    const groups = settings.map((_, k) => [...owners.keys()].filter((row) => owners[row] === k));
    const { error, variance } = await (
      await GaussianProcess.fit({ x, y }, fixed)
    ).leaveOneOut(groups, {});
    expect(error).toHaveLength(count);
    for (const [k, rows] of groups.entries()) {
      const others = (list) => list.filter((_, row) => !rows.includes(row));
      const without = await GaussianProcess.fit({ x: others(x), y: others(y) }, fixed);
      const predicted = await without.predict([settings[k]]);
      expectClose(error[k], average(rows.map((row) => y[row])) - predicted.mean[0], 1e-6, 1e-9);
      expectClose(variance[k], predicted.variance[0] + 0.02 / rows.length, 1e-6);
    }
  },
);
