// `krige explain` and `krige outlook`: why trials were suggested, and how much is left to gain.
import { readId } from "./changes.js";
import { printJson, printLines } from "./output.js";
import { type PointOptions, readContext } from "./points.js";
import { withStoredStudy } from "./source.js";
import type { StorageOptions } from "./study-file.js";

export type OutlookOptions = StorageOptions & Pick<PointOptions, "context" | "json">;

export async function explain(
  source: string,
  trials: readonly string[],
  options: OutlookOptions,
): Promise<void> {
  const explanations = await withStoredStudy(source, options, async (study) => {
    const ids =
      trials.length > 0
        ? trials.map(readId)
        : (await study.trials()).filter(({ state }) => state === "pending").map(({ id }) => id);
    return Promise.all(ids.map(async (id) => study.explain(id)));
  });
  if (options.json) {
    printJson(explanations);
  } else if (explanations.length === 0) {
    printLines(["No trial is pending. Name the ones to explain by their numbers."]);
  } else {
    printLines(explanations.map(({ id, summary }) => `${id}: ${summary}`));
  }
}

export async function outlook(source: string, options: OutlookOptions): Promise<void> {
  const found = await withStoredStudy(source, options, async (study) =>
    study.outlook({ context: readContext(study.space, options.context) }),
  );
  if (options.json) {
    printJson(found);
  } else {
    printLines([found.summary]);
  }
}
