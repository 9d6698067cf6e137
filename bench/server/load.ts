// Krige's server under load: many clients, reads during a fit, and many studies.
import { setTimeout } from "node:timers/promises";

import { design, type Params, SearchSpace, type Trial } from "krige";
import { hartmann } from "krige/problems";

import { markdownTable, significant } from "../report.js";
import type { Host, KrigeHost } from "./hosts.js";

export const { definition, evaluate } = hartmann(6);

export function valueAt(params: Params): number {
  return evaluate(params as Record<string, number>).f as number;
}

export async function randomPoints(count: number, seed: number): Promise<Params[]> {
  return design(new SearchSpace(definition.variables), { method: "random", count, seed });
}

async function studyOf({ call }: Host, rows: number, seed: number): Promise<string> {
  const { id } = await call<{ id: string }>("/studies", { definition: { ...definition, seed } });
  const results = (await randomPoints(rows, seed)).map((own) => ({ ...own, f: valueAt(own) }));
  await call(`/studies/${id}/trials`, { rows: results });
  return id;
}

/** Each gives the trial that it finished, if it got one. */
const ROUNDS: readonly ((host: Host, id: string) => Promise<number | undefined>)[] = [
  async ({ call }, id) => {
    const [trial] = await call<[Trial]>(`/studies/${id}/ask`, { leaseSeconds: 600 });
    await call(`/studies/${id}/trials/${trial.id}/tell`, { values: valueAt(trial.params) });
    return trial.id;
  },
  async ({ call }, id) => {
    const queue = `/sessions/${id}/experiments/queue`;
    await call(`/studies/${id}/ask`, { stage: true });
    const item = await call<{ id: string; trial: number; inputs: Params } | undefined>(
      `${queue}/claim`,
      { lease_seconds: 600 },
    );
    await (item && call(`${queue}/${item.id}/complete`, { outputs: [valueAt(item.inputs)] }));
    return item?.trial;
  },
];

export async function manyClients(host: Host): Promise<string> {
  const [clients, first, end] = [64, 10, performance.now() + 60_000];
  const ids = await Promise.all(
    Array.from({ length: 16 }, async (_, k) => studyOf(host, first, k)),
  );
  const finished: string[] = [];
  let errors = 0;
  const work = async (client: number): Promise<void> => {
    const [id = "", round] = [ids[client % 16], ROUNDS[Math.floor(client / 16) % 2]];
    while (performance.now() < end) {
      const trial = await round?.(host, id).catch((error: unknown) => {
        errors += 1;
        console.error(error);
      });
      finished.push(...(trial ? [`${id} ${trial}`] : []));
    }
  };
  await Promise.all(Array.from({ length: clients }, async (_, client) => work(client)));
  const stored = await Promise.all(
    ids.map(async (id) => host.call<Trial[]>(`/studies/${id}/trials`)),
  );
  const repeats = (keys: readonly string[]): string => String(keys.length - new Set(keys).size);
  const settings = stored.flatMap((trials, k) =>
    trials.map(({ params }) => JSON.stringify([k, params])),
  );
  const results = stored.flat().filter(({ state }) => state === "completed").length - 16 * first;
  return markdownTable(
    ["Load", "Results sent", "Stored", "Errors", "Trials given twice", "Settings suggested twice"],
    [
      [
        `${clients} clients, 16 studies, 60 s`,
        ...[finished.length, results, errors].map(String),
        ...[finished, settings].map(repeats),
      ],
    ],
  );
}

/** The median, the 99th percentile and the largest. */
function quantilesOf(times: readonly number[]): string[] {
  const sorted = times.toSorted((a, b) => a - b);
  return [0.5, 0.99, 1].map((share) =>
    significant(sorted[Math.ceil(share * times.length) - 1] ?? NaN),
  );
}

export async function readsDuringFit(host: Host): Promise<string> {
  const paths = ["state", "experiments/staged", "experiments/summary", "experiments"];
  const times = paths.map((): number[] => []);
  for (let seed = 0; seed < 10; seed++) {
    const session = `/sessions/${await studyOf(host, 2000, seed)}`;
    const fit = { isOver: false };
    const fitting = host.call(`${session}/model/train`, {}).finally(() => (fit.isOver = true));
    for (let k = 0; !fit.isOver; k = (k + 1) % paths.length) {
      const started = performance.now();
      await host.call(`${session}/${paths[k] ?? ""}`);
      times[k]?.push(performance.now() - started);
    }
    await fitting;
  }
  const rows = times.map((own, k) => [
    `\`${paths[k] ?? ""}\``,
    String(own.length),
    ...quantilesOf(own),
  ]);
  return markdownTable(
    ["Read during a fit", "Reads", "Median, ms", "99th percentile", "Slowest"],
    rows,
  );
}

export async function manyStudies(host: KrigeHost): Promise<string> {
  const marks = [100, 250, 500, 750, 1000];
  const memory: NodeJS.MemoryUsage[] = [];
  for (let count = 1; count <= 1000; count++) {
    await ROUNDS[0]?.(host, await studyOf(host, 50, count));
    memory.push(...(marks.includes(count) ? [await host.memory()] : []));
  }
  const megabytes = (part: "rss" | "heapUsed"): string[] =>
    memory.map((usage) => significant(usage[part] / 2 ** 20));
  return markdownTable(
    ["MB, after this many studies", ...marks.map(String)],
    [
      ["Resident", ...megabytes("rss")],
      ["JavaScript heap", ...megabytes("heapUsed")],
    ],
  );
}

/** 32 clients each read every 50 ms, while one more has a long request under way. */
export async function readsUnderLoad({ call, url }: Host): Promise<string> {
  const loads = [
    [
      "A report of 10,000 trials",
      10_000,
      async (id: string) => (await fetch(`${url}/api/v1/studies/${id}/report`)).text(),
    ],
    ["A fit of 2,000", 2000, async (id: string) => call(`/sessions/${id}/model/train`, {})],
  ] as const;
  const rows: string[][] = [];
  for (const [name, trials, load] of loads) {
    const [id, times, request] = [
      await studyOf({ call, url }, trials, 0),
      [] as number[],
      { isOver: false },
    ];
    const read = async (_: unknown, client: number): Promise<void> => {
      await setTimeout((50 * client) / 32);
      while (!request.isOver) {
        const started = performance.now();
        await call(`/sessions/${id}/${client % 2 === 0 ? "state" : "experiments/staged"}`);
        times.push(performance.now() - started);
        await setTimeout(50);
      }
    };
    const readers = Array.from({ length: 32 }, read);
    await load(id).finally(() => (request.isOver = true));
    await Promise.all(readers);
    rows.push([name, String(times.length), ...quantilesOf(times)]);
  }
  return markdownTable(
    ["32 readers, during", "Reads", "Median, ms", "99th percentile", "Slowest"],
    rows,
  );
}
