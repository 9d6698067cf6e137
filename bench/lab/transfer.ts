// What earlier studies, and descriptors, save on measured tables.
import type { Params, StudyDefinition, Transfer } from "krige";

import { uniform } from "../answers/task.js";
import { markdownTable } from "../report.js";
import { readCsv, readMeasured } from "./measured.js";
import { mean, middle, overSeeds, studyOf } from "./seeds.js";

const EARLIER_ROWS = 100;
const TOP_SHARE = 0.02;
const MOST_TRIALS = 60;

/** How many trials it takes to find a good result, or one more than the limit. */
async function trialsUntil(
  definition: StudyDefinition,
  seed: number,
  evaluate: (params: Params) => number,
  isGood: (value: number) => boolean,
): Promise<number> {
  const study = await studyOf(definition, seed);
  for (let count = 1; count <= MOST_TRIALS; count++) {
    for (const { id, params } of await study.ask()) {
      if (isGood(evaluate(params))) {
        return count;
      }
      await study.tell(id, evaluate(params));
    }
  }
  return MOST_TRIALS + 1;
}

function shuffled<T>(items: readonly T[], ...keys: (string | number)[]): T[] {
  return items
    .map((item, k) => ({ item, key: uniform(...keys, k) }))
    .sort((a, b) => a.key - b.key)
    .map(({ item }) => item);
}

async function tableOf(
  searches: Record<string, (seed: number) => Promise<number>>,
): Promise<string> {
  const rows: string[][] = [];
  for (const [name, search] of Object.entries(searches)) {
    const counts = await overSeeds(search);
    rows.push([name, middle(counts), mean(counts).toFixed(1)]);
  }
  return markdownTable(["Study", "Median trials", "Mean"], rows);
}

export async function benchTransfer(folder: string): Promise<string> {
  const {
    variables: [first, ...variables],
    rows,
    resultAt,
  } = readMeasured(folder, "suzuki");
  const electrophiles = first?.values ?? [];
  const rowsOf = (electrophile: unknown): Params[] =>
    rows.filter((row) => row.electrophile === electrophile);
  const others = (seed: number): Params[][] =>
    electrophiles
      .filter((_, k) => k !== seed % electrophiles.length)
      .map((own) => shuffled(rowsOf(own), "rows", seed, own).slice(0, EARLIER_ROWS));
  const scrambled = (seed: number): Params[] => {
    const [some = []] = others(seed);
    return shuffled(some, "yields", seed).map((row, k) => ({
      ...row,
      yield: some[k]?.yield ?? NaN,
    }));
  };
  const search =
    (method: Transfer["method"], earlier: (seed: number) => Params[][]) => async (seed: number) => {
      const electrophile = electrophiles[seed % electrophiles.length] ?? "";
      const yields = rowsOf(electrophile)
        .map((row) => Number(row.yield))
        .sort((a, b) => b - a);
      const bar = yields[Math.floor(TOP_SHARE * yields.length) - 1] ?? NaN;
      const transfer = method && { method, studies: earlier(seed).map((own) => ({ rows: own })) };
      const definition = {
        variables,
        objectives: [{ name: "yield", goal: "maximize" } as const],
        transfer,
      };
      return trialsUntil(
        definition,
        seed,
        (params) => resultAt({ ...params, electrophile }),
        (value) => value >= bar,
      );
    };
  return tableOf({
    Plain: search(undefined, others),
    Ensemble: search("ensemble", others),
    "Deep kernel": search("deep_kernel", others),
    "Ensemble, of one shuffled study": search("ensemble", (seed) => [scrambled(seed)]),
    "Deep kernel, of one shuffled study": search("deep_kernel", (seed) => [scrambled(seed)]),
  });
}

/** For an element, its atomic number and Pauling's electronegativity. For an ion, its atoms of C, H, N and O. */
const TEXTBOOK: Readonly<Record<string, readonly number[]>> = {
  F: [9, 3.98],
  Cl: [17, 3.16],
  Br: [35, 2.96],
  I: [53, 2.66],
  Ge: [32, 2.01],
  Sn: [50, 1.96],
  Pb: [82, 2.33],
  acetamidinium: [2, 7, 2, 0],
  ammonium: [0, 4, 1, 0],
  azetidinium: [3, 8, 1, 0],
  butylammonium: [4, 12, 1, 0],
  dimethylammonium: [2, 8, 1, 0],
  ethylammonium: [2, 8, 1, 0],
  formamidinium: [1, 5, 2, 0],
  guanidinium: [1, 6, 3, 0],
  hydrazinium: [0, 5, 2, 0],
  hydroxylammonium: [0, 4, 1, 1],
  imidazolium: [3, 5, 2, 0],
  isopropylammonium: [3, 10, 1, 0],
  methylammonium: [1, 6, 1, 0],
  propylammonium: [3, 10, 1, 0],
  tetramethylammonium: [4, 12, 1, 0],
  trimethylammonium: [3, 10, 1, 0],
};

export async function benchDescriptors(folder: string): Promise<string> {
  const { variables, rows, resultAt } = readMeasured(folder, "perovskites");
  const lines = readCsv(folder, "perovskites-descriptors");
  const described = (
    numbersOf: (label: string) => readonly number[],
  ): StudyDefinition["variables"] =>
    variables.map((variable) => ({
      ...variable,
      descriptors: Object.fromEntries(
        variable.values.map((label) => [label, numbersOf(String(label))]),
      ),
    }));
  const supplied = (label: string): number[] =>
    lines.filter((line) => line[1] === label).map((line) => Number(line[3]));
  const least = Math.min(...rows.map(resultAt));
  const search = (own: StudyDefinition["variables"]) => async (seed: number) =>
    trialsUntil(
      { variables: own, objectives: [{ name: "gap", goal: "minimize" }] },
      seed,
      resultAt,
      (gap) => gap === least,
    );
  return tableOf({
    "Labels alone": search(variables),
    "The data set's descriptors": search(described(supplied)),
    "Textbook descriptors": search(described((label) => TEXTBOOK[label] ?? [])),
  });
}
