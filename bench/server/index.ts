// The server: a round beside ALchemist's own server, and then its conduct under load.
import type { Params } from "krige";

import { THREAD_COUNTS } from "../python.js";
import { markdownTable, secondsOf, significant } from "../report.js";
import { type Host, withAlchemist, withKrige } from "./hosts.js";
import {
  definition,
  manyClients,
  manyStudies,
  randomPoints,
  readsDuringFit,
  valueAt,
} from "./load.js";

const CLIENTS = [
  { backend: "sklearn", strategy: "EI", n_suggestions: 1 },
  { backend: "botorch", strategy: "qEI", n_suggestions: 2 },
];

/** The same requests go to either server. */
async function roundSeconds(
  { call }: Host,
  { backend, ...wanted }: (typeof CLIENTS)[number],
): Promise<number> {
  const session = `/sessions/${(await call<{ session_id: string }>("/sessions", {})).session_id}`;
  for (const variable of definition.variables) {
    await call(`${session}/variables`, variable);
  }
  let experiments = await randomPoints(50, 1);
  const round = async (): Promise<void> => {
    const outputs = experiments.map((params) => -valueAt(params));
    await call(`${session}/experiments/staged/batch`, { experiments });
    const query = `auto_train=true&training_backend=${backend}&training_kernel=Matern`;
    const path = `${session}/experiments/staged/complete?${query}`;
    if (!(await call<{ model_trained: boolean }>(path, { outputs })).model_trained) {
      throw new Error("The server did not train.");
    }
    experiments = (await call<{ suggestions: Params[] }>(`${session}/acquisition/suggest`, wanted))
      .suggestions;
  };
  await round();
  return secondsOf(7, round);
}

async function rounds(): Promise<string> {
  const rows: string[][] = [];
  for (const client of CLIENTS) {
    const time = async (host: Host): Promise<number> => roundSeconds(host, client);
    let theirs = Infinity;
    for (const threads of THREAD_COUNTS) {
      theirs = Math.min(theirs, await withAlchemist(threads, time));
    }
    const ours = await withKrige(time);
    rows.push([
      `\`${client.backend}\`, ${client.strategy}, batch of ${client.n_suggestions}`,
      ...[1000 * ours, 1000 * theirs, theirs / ours].map(significant),
    ]);
  }
  return markdownTable(["Round", "Krige, ms", "ALchemist, ms", "Ratio"], rows);
}

export async function benchServer(): Promise<string> {
  const tables = [await rounds()];
  for (const measure of [manyClients, readsDuringFit, manyStudies]) {
    tables.push(await withKrige(measure));
  }
  return tables.join("\n\n");
}
