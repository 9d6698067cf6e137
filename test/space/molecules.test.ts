import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { describe, expect, test } from "vitest";

import { SearchSpace, Study, Surrogate, toAlchemist } from "../../lib/index.js";
import { independentColumns } from "../../lib/space/descriptors.js";
import {
  expectError,
  listener,
  quiet,
  real,
  root,
  runModule,
  runNode,
  scratch,
} from "../helpers.js";
import { expectRefusal, startServer } from "../server/harness.js";

/** SMILES, molecular weight and TPSA: from the atomic weights, and from Ertl's fragments (2000). */
const KNOWN = {
  aspirin: ["CC(=O)Oc1ccccc1C(=O)O", 180.16, 63.6],
  ethanol: ["CCO", 46.07, 20.23],
  pyridine: ["c1ccncc1", 79.1, 12.89],
  naphthalene: ["c1ccc2ccccc2c1", 128.17, 0],
  acetonitrile: ["CC#N", 41.05, 23.79],
  hexane: ["CCCCCC", 86.18, 0],
  glycerol: ["OCC(O)CO", 92.09, 60.69],
  CsF: ["[Cs+].[F-]", 151.9, 0],
  palladium: ["[Pd]", 106.42, 0],
  "wet THF": ["C1CCOC1.O", 90.12, 40.73],
  none: ["", 0, 0],
};
const SMILES = Object.fromEntries(Object.entries(KNOWN).map(([label, [own]]) => [label, own]));
const FEW = { ethanol: "CCO", pyridine: "c1ccncc1", hexane: "CCCCCC", glycerol: "OCC(O)CO" };
const { hexane, ...FEWER } = FEW;

function definitionOf(smiles, extra = {}) {
  return {
    variables: [
      { name: "additive", type: "categorical", values: Object.keys(smiles), smiles, ...extra },
      real("x"),
    ],
    objectives: [{ name: "y", goal: "maximize" }],
  };
}

function column({ computed, descriptors }, name) {
  const place = computed.names.indexOf(name) - computed.names.length;
  expect(computed.names).toContain(name);
  return Object.fromEntries(Object.entries(descriptors).map(([own, row]) => [own, row.at(place)]));
}

const first = (study) => study.definition.variables[0];
const rowsOf = (smiles) => Object.keys(smiles).map((additive, k) => ({ additive, x: 0.5, y: k }));

describe("descriptors from SMILES", () => {
  test("are the known values, of salts, metals, mixtures and nothing too", async () => {
    const variable = first(await Study.create(definitionOf(SMILES)));
    for (const [label, [, weight, area]] of Object.entries(KNOWN)) {
      expect(column(variable, "molecular weight")[label]).toBeCloseTo(weight, 1);
      expect(column(variable, "TPSA")[label]).toBeCloseTo(area, 1);
    }
    expect(column(variable, "aromatic rings")).toMatchObject({
      aspirin: 1,
      naphthalene: 2,
      hexane: 0,
    });
    expect(variable.descriptors.none.every((value) => value === 0)).toBe(true);
    expect(variable.computed.names.length).toBeLessThan(Object.keys(KNOWN).length);
  });

  test("lose what is constant, not finite, or explained by earlier ones", () => {
    const [a, b, c] = [
      [1, 1, -1, -1],
      [1, -1, 1, -1],
      [1, -1, -1, 1],
    ];
    const mix = (p, q, r) => a.map((_, k) => 7 + p * a[k] + q * b[k] + r * c[k]);
    // a and b explain 2 / (2 + r²) of mix(1, 1, r): 93 % at 0.4, and 89 % at 0.5.
    const columns = [
      [3, 3, 3, 3],
      [1, NaN, 2, 3],
      a,
      mix(-5, 0, 0),
      b,
      mix(1, 1, 0.4),
      mix(1, 1, 0.5),
      c,
    ];
    expect(independentColumns(columns)).toEqual([2, 4, 6]);
  });

  test("follow given ones, and an edit of the stored definition is noticed", async () => {
    const descriptors = { ethanol: [24.5], pyridine: [12.4], hexane: [1.9], glycerol: [42.5] };
    const study = await Study.create(definitionOf(FEW, { descriptors }));
    const stored = first(study);
    expect(stored.descriptors.hexane.slice(0, 2)).toEqual([1.9, 86.178]);
    const edited = { ...stored, smiles: { ...FEW, ethanol: "CC#N" } };
    await study.revise({ ...study.definition, variables: [edited, real("x")] });
    expect(first(study).descriptors.ethanol.slice(0, 2)).toEqual([24.5, 41.053]);
    expect((await study.history())[0].changes).toEqual([
      'The SMILES of "ethanol" in the variable "additive" changes from "CCO" to "CC#N".',
      expect.stringMatching(/^From its SMILES, .* described by molecular weight, /),
    ]);
  });

  test("a label is added, retired and brought back", async () => {
    const study = await Study.create(definitionOf(FEW), quiet);
    await study.add(rowsOf(FEW));
    const before = first(study);
    expect((await study.previewRevision(definitionOf(FEW))).changes).toEqual([]);
    await study.revise(definitionOf(FEWER));
    expect(first(study)).toEqual({ ...before, values: Object.keys(FEWER), retired: ["hexane"] });
    await study.revise(definitionOf(FEW));
    expect(first(study)).toEqual(before);

    const next = definitionOf({ ...FEWER, CsF: SMILES.CsF });
    const { changes } = await study.previewRevision(next);
    expect(changes.slice(0, 2)).toEqual([
      'The variable "additive" gains "CsF" and loses "hexane".',
      'The SMILES of "CsF" in the variable "additive" is now "[Cs+].[F-]".',
    ]);
    await study.revise(next);
    expect(first(study).smiles.hexane).toBe(hexane);
    expect(column(first(study), "molecular weight")).toMatchObject({
      hexane: 86.178,
      CsF: 151.903,
    });
    expect((await study.previewRevision(next)).changes).toEqual([]);
    expect(await study.preview(1, { skipDesign: true })).toHaveLength(1);
    expect((await Study.import(await study.export(), quiet)).definition).toEqual({
      ...study.definition,
      version: 1,
    });
  });

  test("what another RDKit computed stays through a resumption and a revision", async () => {
    const storage = join(scratch(), "study.db");
    const old = {
      descriptors: { ethanol: [1], pyridine: [2], hexane: [3], glycerol: [4] },
      computed: { rdkit: "2020.03.1", names: ["logP"], smiles: FEW },
    };
    await (await Study.create(definitionOf(FEW, old), { storage })).close();
    const study = await Study.create(definitionOf(FEW), { storage, resume: true });
    await study.revise({ ...definitionOf(FEW), seed: 3 });
    expect(first(study)).toMatchObject(old);
    await study.close();
    const other = { ...definitionOf({ ...FEW, hexane: "CCCCC" }), seed: 3 };
    await expectError(
      () => Study.create(other, { storage, resume: true }),
      "DEFINITION_CHANGED",
      /variables/,
    );
  });

  test("a model needs them computed, and then ranks molecules that it has not seen", async () => {
    const smiles = Object.fromEntries(
      [1, 2, 3, 4, 5, 6, 7, 8].map((n) => [`C${n}`, `${"C".repeat(n)}O`]),
    );
    const { variables, objectives } = definitionOf(smiles);
    const lengths = [1, 3, 4, 5, 6, 8];
    const data = { x: lengths.map((n) => [n - 1, 0.5]), y: lengths.map((n) => [10 * n]) };
    await expectError(
      () => new Surrogate(new SearchSpace(variables), objectives).fit(data),
      "INVALID_DEFINITION",
      /"additive".*SearchSpace.create/,
    );
    const space = await SearchSpace.create(variables);
    const posterior = await new Surrogate(space, objectives).fit(data);
    const [low, high] = await posterior.predict([
      [1, 0.5],
      [6, 0.5],
    ]);
    expect(Math.abs(low.y.mean - 20) + Math.abs(high.y.mean - 70)).toBeLessThan(10);
    expect(Object.keys(toAlchemist(space).variables[0]).sort()).toEqual(["name", "type", "values"]);
  });

  test("two spellings of one molecule are reported", async () => {
    const { heard, onWarning } = listener();
    const study = await Study.create(definitionOf({ dry: "CCO", bench: "OCC" }), { onWarning });
    expect(heard.map(({ code }) => code)).toEqual(["SAME_MOLECULE", "DESCRIPTORS_UNUSED"]);
    expect(heard[0].message).toMatch(/"dry".*"bench"/);
    expect(await study.ask(2)).toHaveLength(2);
  });

  test.each([
    [{ a: "CCO", b: "C1CC" }, /"b" in the variable "additive".*\(unclosed ring\)/],
    [{ a: "CCO" }, /none for "b"/],
    [{ a: "CCO", b: "C", c: "N" }, /lists "c"/],
    [{ a: "CCO", b: null }, /"" for none/],
    [{ a: "CCO", b: "CC O" }, /"b" has a space/],
    [{ a: "CCO", b: "C".repeat(1001) }, /"b" has over 1000/],
  ])("bad SMILES are refused by label (%#)", async (smiles, message) => {
    await expectError(
      () => Study.create(definitionOf(smiles, { values: ["a", "b"] })),
      "INVALID_DEFINITION",
      message,
    );
  });
});

test("RDKit prints nothing, and leaves no listener or thread behind", () => {
  const { stdout, stderr, status } = runModule(`
    import { Study } from "krige";
    const count = () => process.eventNames().map((name) => process.listenerCount(name)).join();
    const before = count();
    const error = await Study.create(${JSON.stringify(definitionOf({ a: "[H-]", b: "c1cccc1" }))}).catch((own) => own);
    console.log(error.code, count() === before, process.report.getReport().workers.length);
  `);
  expect([stdout, stderr, status]).toEqual(["INVALID_DEFINITION true 0\n", "", 0]);
});

test("without the package, a study file runs on and loses a label, and only a new molecule is refused", async () => {
  const folder = scratch();
  for (const name of ["dist", "package.json"]) {
    cpSync(join(root, name), join(folder, name), { recursive: true });
  }
  for (const name of ["build", "sqlite-driver"]) {
    symlinkSync(join(root, name), join(folder, name), "junction");
  }
  mkdirSync(join(folder, "node_modules"));
  for (const name of readdirSync(join(root, "node_modules")).filter(
    (own) => !/^(@rdkit|\.)/.test(own),
  )) {
    symlinkSync(join(root, "node_modules", name), join(folder, "node_modules", name), "junction");
  }
  const krigeOn = (smiles, command, ...flags) => {
    const file = {
      ...definitionOf(smiles),
      evaluator: { type: "command", command: [process.execPath, "-p", "{{x}}"] },
    };
    writeFileSync(join(folder, "study.json"), JSON.stringify(file));
    return runNode(["dist/cli/main.js", command, "study.json", ...flags], { cwd: folder });
  };
  const storage = join(folder, "study.db");
  const study = await Study.create(definitionOf(FEW), { storage });
  await study.add(rowsOf(FEW));
  await study.close();

  expect(krigeOn(FEWER, "revise").stdout).toMatch(
    /^The variable "additive" loses "hexane".\nThe study is revised/,
  );
  expect(krigeOn(FEWER, "run", "--trials", "8")).toMatchObject({ status: 0 });
  expect(krigeOn(SMILES, "revise").stderr).toMatch(/smiles needs .* npm install @rdkit\/rdkit/);
  const after = await Study.open(storage);
  expect(await after.trials()).toHaveLength(8);
  await after.close();
});

test("the server's routes compute them, within limits", async () => {
  const server = await startServer();
  const { id, definition } = await server.post("/studies", { definition: definitionOf(FEW) });
  expect(column(definition.variables[0], "molecular weight").hexane).toBe(86.178);
  const revise = (smiles) =>
    server.post(`/studies/${id}/revise`, { definition: definitionOf(smiles) });
  expect((await revise(FEW)).changes).toEqual([]);
  const revised = (await revise(SMILES)).definition;
  expect(column(revised.variables[0], "TPSA").aspirin).toBe(63.6);

  const archive = await server.get(`/studies/${id}/export`);
  expect((await server.post("/studies/import", archive)).definition).toEqual(revised);
  const base = {
    name: "base",
    categories: ["a", "b"],
    smiles: { a: "CCO", b: "[Pd]" },
    when: { additive: "none" },
  };
  const { variable } = await server.post(`/sessions/${id}/variables`, base);
  expect(variable).toMatchObject({ descriptors: { a: [46.069], b: [106.42] }, when: base.when });

  const many = Object.fromEntries(Array.from({ length: 2001 }, (_, k) => [`m${k}`, "C"]));
  await expectRefusal(
    server.send("POST", "/studies", { definition: definitionOf(many) }),
    422,
    /2000 SMILES/,
  );
});
