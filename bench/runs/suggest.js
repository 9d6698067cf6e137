// Krige's side of peers/suggest.py, with the same input and output. It has a process of its own, with no
// TypeScript loader, so that its start and its peak memory are its own.
import { readFileSync } from "node:fs";

import { Study } from "krige";

import { peakMegabytes } from "./memory.js";

/** @typedef {{ x: number[][], y: number[][], batch: number }} Case */

/**
 * @param {Case} given
 * @returns {Promise<number>} The seconds of the first ask of a study that holds these results.
 */
async function suggest({ x, y, batch }) {
  const [inputs = [], outputs = []] = [x[0]?.map((_, c) => `x${c}`), y[0]?.map((_, j) => `y${j}`)];
  const study = await Study.create(
    {
      variables: inputs.map((name) => ({ name, type: "real", min: 0, max: 1 })),
      objectives: outputs.map((name) => ({
        name,
        goal: "minimize",
        reference: outputs.length > 1 ? 1.1 : undefined,
      })),
    },
    { onWarning: () => undefined },
  );
  const names = [...inputs, ...outputs];
  await study.add(
    x.map((row, i) =>
      Object.fromEntries([...row, ...(y[i] ?? [])].map((value, c) => [String(names[c]), value])),
    ),
  );
  const started = performance.now();
  await study.ask(batch);
  return (performance.now() - started) / 1000;
}

/** @type {unknown} */
const input = JSON.parse(readFileSync(0, "utf8"));
const results = [];
for (const own of /** @type {Case[]} */ (input)) {
  results.push({ seconds: await suggest(own), megabytes: peakMegabytes() });
}
console.log(JSON.stringify(results));
