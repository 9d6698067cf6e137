import { expect, test } from "vitest";

import { writeXlsx } from "../../lib/tables/write-xlsx.js";
import { startServer } from "../server/harness.js";

const lines = (header, count, rowOf) =>
  [header, ...Array.from({ length: count }, (_, k) => rowOf(k).join(","))].join("\n");
const spread = (k, prime) => ((k + 1) * Math.sqrt(prime)) % 1;
const rolesIn = ({ columns }) => Object.fromEntries(columns.map(({ name, role }) => [name, role]));

async function guesser() {
  const server = await startServer();
  const guess = (table, query = "") => server.post(`/tables/guess${query}`, new Blob([table]));
  /** The guess is a valid definition, by which the same table is read whole and lies in the space. */
  const confirmed = async (table) => {
    const guessed = await guess(table);
    const { id } = await server.post("/studies", { definition: guessed.definition });
    const { added } = await server.post(`/studies/${id}/table`, new Blob([table]));
    const { outside } = await server.get(`/studies/${id}/overview`);
    expect([added, outside]).toEqual([guessed.rows, []]);
    return guessed;
  };
  return { server, guess, confirmed };
}

test("a notebook's table gives roles, types, ranges and units", async () => {
  const guess = await (
    await guesser()
  ).confirmed(`Screen of March

Entry;Date;Solvent;T (°C);Time/h;Pd(OAc);Cycles;Conc. [M];Degassed;Stirring (rpm);Yield;Cost (EUR);Mass;Remarks
1;01.03.2026;1,4-dioxane;40;0,5;1,23;1;0,001;yes;300;12%;4;1,1;
2;01.03.2026;THF;60;2;2,87;2;0,01;no;300;45%;5;1,4;cloudy
3;02.03.2026;THF;140;1,5;4,411;4;0,1;yes;300;failed;;;
4;02.03.2026;none;100;3;1,9;2;1;no;300;71%;7;1,2;
5;03.03.2026;1,4-dioxane;80;1;3,3;1;0,01;yes;300;;;;
`);
  expect(guess.definition).toEqual({
    variables: [
      { name: "Solvent", type: "categorical", values: ["1,4-dioxane", "THF", "none"] },
      { name: "T", unit: "°C", type: "discrete", min: 40, max: 140, step: 5 },
      { name: "Time", unit: "h", type: "discrete", min: 0.5, max: 3, step: 0.1 },
      { name: "Pd(OAc)", type: "real", min: 1.2, max: 4.5 },
      { name: "Cycles", type: "integer", min: 1, max: 4 },
      { name: "Conc.", unit: "M", type: "real", min: 0.001, max: 1, scale: "log" },
      { name: "Degassed", type: "boolean" },
    ],
    objectives: [
      { name: "Yield", unit: "%", goal: "maximize" },
      { name: "Cost", unit: "EUR", goal: "minimize" },
    ],
    outcomes: [{ name: "Mass" }],
  });
  expect([guess.rows, guess.warnings]).toEqual([5, []]);
});

test("results are told from settings by their place and their spread, where titles say nothing", async () => {
  const { confirmed } = await guesser();
  const grid = await confirmed(
    lines("a,b,p,q", 24, (k) => ["uvw"[k % 3], k >> 2, spread(k, 2), spread(k, 3)]),
  );
  expect(rolesIn(grid)).toEqual({ a: "setting", b: "setting", p: "maximize", q: "maximize" });
  expect(grid.columns.at(-1).isDirectionAssumed).toBe(true);
  const scatter = await confirmed(
    lines("a,b,c,p", 24, (k) => ["uvw"[k % 3], ...[2, 3, 5].map((prime) => spread(k, prime))]),
  );
  expect(rolesIn(scatter)).toEqual({ a: "setting", b: "setting", c: "setting", p: "maximize" });
  const reversed = await confirmed(
    lines("Yield,a,b", 12, (k) => [spread(k, 2), k % 3, spread(k, 5)]),
  );
  expect(rolesIn(reversed)).toEqual({ Yield: "maximize", a: "setting", b: "setting" });
  const screen = await confirmed(
    lines("Run,Ligand,Yield", 8, (k) => [k + 1, `L${k}`, spread(k, 2)]),
  );
  expect(rolesIn(screen)).toEqual({ Run: "note", Ligand: "setting", Yield: "maximize" });
  const workbook = await confirmed(
    await writeXlsx(
      ["x (mm)", "loss"],
      [
        [1.5, 3],
        [2.25, 4],
      ],
    ),
  );
  expect(workbook.definition.objectives).toEqual([{ name: "loss", goal: "minimize" }]);
});

test("mixtures are found through rounding, wherever their columns are, and nowhere else", async () => {
  const { confirmed, guess } = await guesser();
  const row = (k) => {
    const [a, b, d] = [50 * spread(k, 2), 40 * spread(k, 3), spread(k, 7)];
    const parts = [a, 500 + spread(k, 5), b, d, 100 - a - b, 1 - d, spread(k, 11)];
    return parts.map((part, c) => part.toFixed([0, 2, 4].includes(c) ? 1 : 3));
  };
  const { mixtures } = await confirmed(lines("a,kelvin,b,d,c,e,p", 40, row));
  expect(mixtures).toEqual([
    { variables: ["d", "e"], total: 1 },
    { variables: ["a", "b", "c"], total: 100 },
  ]);
  const slipped = await guess(
    lines("a,kelvin,b,d,c,e,p", 40, (k) => (k ? row(k) : row(k).with(0, 333))),
  );
  expect(slipped.mixtures).toEqual(mixtures);
  const primes = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29];
  const free = await guess(
    lines("a,b,c,d,e,f,g,h,i,p", 8, (k) => primes.map((prime) => spread(k * k, prime))),
  );
  expect(free.mixtures).toEqual([]);
});

test("labels that are SMILES become molecules, and look-alikes do not", async () => {
  const rows = (k) => [
    ["C1CCOC1", "CC#N", "none"][k % 3],
    ["CO", "NO"][k % 2],
    ["C(C", "C=C"][k >> 2],
    k,
  ];
  const { definition, warnings } = await (
    await guesser()
  ).confirmed(lines("solvent,gas,odd,yield", 8, rows));
  expect(definition.variables.map(({ smiles }) => smiles)).toEqual([
    { C1CCOC1: "C1CCOC1", "CC#N": "CC#N", none: "" },
    undefined,
    undefined,
  ]);
  expect(warnings).toEqual([expect.stringMatching(/"odd" is taken as plain labels/)]);
});

test("what is doubtful is said, and what is no table is refused", async () => {
  const { guess, server } = await guesser();
  const guessed = await guess(
    "metal,heat,lot size,yield\nPt,8o,1,5\npt,60,,6\nNi,70,2,7\nNi,75,3,8\n",
  );
  expect(guessed.warnings).toEqual([
    expect.stringMatching(/"metal" has both "Pt".*"pt"/),
    expect.stringMatching(/"heat" has "8o" in row 2/),
    expect.stringMatching(/"lot size" has no value in row 3/),
  ]);
  const wide = Array.from({ length: 401 }, (_, c) => `c${c}`).join();
  for (const [table, message] of [
    ["", /header|empty/],
    ["1,2\n3,4\n", /no header/],
    ["a;b\n1,234;5\n2,345;6\n", /option decimal/],
    [wide, /401 columns/],
  ]) {
    const { status, reply } = await server.send("POST", "/tables/guess", new Blob([table]));
    expect([status < 500, reply.detail]).toEqual([true, expect.stringMatching(message)]);
  }
  expect((await guess("a;b\n1,234;5\n2,345;6\n", "?decimal=comma")).columns[0].examples).toEqual([
    "1.234",
    "2.345",
  ]);
});
