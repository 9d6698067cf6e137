import fc from "fast-check";
import { design, SearchSpace, Study } from "krige";
import { expect, test } from "vitest";

import { expectClose, quiet } from "../helpers.js";
import { faultsOf, spaces } from "./arbitraries.js";

const objectives = [{ name: "y", goal: "maximize" }];
const respond = (params) =>
  Object.values(params).reduce(
    (sum, value, i) =>
      sum + Math.sin(i + 0.3 * (typeof value === "string" ? value.charCodeAt(0) : value)),
    0,
  );

async function suggestions(definition, evaluate, trials) {
  const study = await Study.create({ objectives, initial_trials: 6, ...definition }, quiet);
  await study.run(evaluate, { trials, batchSize: 3 });
  return (await study.trials()).map(({ params }) => params);
}

test("decoding inverts encoding, and JSON gives the same space back", async () => {
  await fc.assert(
    fc.asyncProperty(spaces, async (definition) => {
      const space = new SearchSpace(JSON.parse(JSON.stringify(new SearchSpace(definition))));
      expect(space.toJSON()).toEqual(new SearchSpace(definition).toJSON());
      const points = await design(space, { method: "random", count: 10, ...quiet });
      const rows = points.map((params) => space.toRow(params));
      expect(rows.map((row) => space.toParams(row))).toEqual(points);
      const encoded = space.encode(rows);
      expect(encoded.data.every((unit) => unit >= 0 && unit <= 1)).toBe(true);
      expectClose(space.decode(encoded), rows, 1e-14, 1e-14);
    }),
    { numRuns: 100 },
  );
});

test("suggestions are feasible and distinct", async () => {
  await fc.assert(
    fc.asyncProperty(spaces, async (definition) => {
      const tried = await suggestions(definition, respond, 12);
      expect(tried.length).toBeGreaterThan(0);
      expect(tried.flatMap((params) => faultsOf(definition, params))).toEqual([]);
      expect(new Set(tried.map((params) => JSON.stringify(params))).size).toBe(tried.length);
    }),
    { numRuns: 150 },
  );
});

test("flipping the goal and the sign leaves the suggestions exactly the same", async () => {
  await fc.assert(
    fc.asyncProperty(spaces, async (definition) => {
      const flipped = { ...definition, objectives: [{ name: "y", goal: "minimize" }] };
      expect(await suggestions(flipped, (params) => -respond(params), 12)).toEqual(
        await suggestions(definition, respond, 12),
      );
    }),
  );
});

test("changing the units of reals and of the result leaves the next suggestion the same", async () => {
  await fc.assert(
    fc.asyncProperty(
      spaces,
      fc.constantFrom(1e-9, 0.3, 60, 1e12),
      async ({ variables, constraints }, factor) => {
        const reals = variables.filter(({ type }) => type === "real").map(({ name }) => name);
        const convert = (record, by) =>
          Object.fromEntries(
            Object.entries(record).map(([name, value]) => [
              name,
              reals.includes(name) ? value * by : value,
            ]),
          );
        const converted = {
          variables: variables.map((own) =>
            own.type === "real" ? { ...own, min: own.min * factor, max: own.max * factor } : own,
          ),
          constraints: constraints.map((own) =>
            own.coefficients
              ? { ...own, coefficients: convert(own.coefficients, 1 / factor) }
              : own,
          ),
        };
        const space = new SearchSpace({ variables, constraints });
        const encode = (list) => space.encode(list.map((params) => space.toRow(params)));
        const other = await suggestions(
          converted,
          (params) => factor * (respond(convert(params, 1 / factor)) + 273),
          7,
        );
        expectClose(
          encode(other.map((params) => convert(params, 1 / factor))),
          encode(await suggestions({ variables, constraints }, respond, 7)),
          0,
          1e-3,
        );
      },
    ),
  );
});
