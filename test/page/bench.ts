// What the tests of the bench share.
import { expect } from "vitest";

import { real } from "../helpers.js";

export const HEAT = {
  variables: [real("heat", 20, 80)],
  objectives: [{ name: "yield", goal: "maximize" }],
};

export const field = (page, name) => page.getByLabel(name, { exact: true });
export const card = (page, id) => page.getByRole("group", { name: `Trial ${id}`, exact: true });
export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
export const badge = (page, id, words) =>
  card(page, id).getByText(words, { exact: true }).waitFor();

/** Waits for these trials to be stored so. */
export const expectStored = (study, trials) =>
  expect
    .poll(async () => Object.fromEntries((await study.trials()).map((own) => [own.id, own])))
    .toMatchObject(trials);
