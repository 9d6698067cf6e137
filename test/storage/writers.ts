// A store for writer.js to write to, and the check of what it leaves there.
import { Study } from "krige";
import { expect } from "vitest";

import { real } from "../helpers.js";
import { freshStorage } from "../services.js";

export const WRITER = "test/storage/writer.js";

/** The design never ends, so the writers spend their time in the store and not in a model. */
export async function emptyStudy(kind) {
  const storage = await freshStorage(kind);
  await (
    await Study.create(
      {
        variables: [real("x")],
        objectives: [{ name: "y", goal: "maximize" }],
        initial_trials: 1e9,
      },
      { storage },
    )
  ).close();
  return storage;
}

export const acknowledgedIn = ({ stdout }) => stdout.match(/^\d+$/gm)?.map(Number) ?? [];

export async function expectIntact(storage, acknowledged) {
  const study = await Study.open(storage);
  const trials = await study.trials();
  await study.close();
  expect(acknowledged.filter((id) => trials[id - 1]?.state !== "completed")).toEqual([]);
  expect(
    trials.filter(
      ({ id, params, values }, index) => id !== index + 1 || (values && values.y !== params.x + id),
    ),
  ).toEqual([]);
  expect(new Set(trials.map(({ params }) => params.x)).size).toBe(trials.length);
}
