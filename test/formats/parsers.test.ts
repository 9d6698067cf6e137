// Whatever a parser of Krige's own is given, it returns or refuses in its own words. It never trips over itself.
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import fc from "fast-check";
import { design, GaussianProcess, KrigeError, SearchSpace, Study } from "krige";
import { Calibration } from "krige/calibrate";
import { Emulator, readExamples } from "krige/emulate";
import { expect, test } from "vitest";

import { readStudyFile } from "../../lib/cli/study-file.js";
import { editJava, readLastRow } from "../../lib/evaluators/comsol-files.js";
import { parseOutput } from "../../lib/evaluators/output.js";
import { fillTemplate } from "../../lib/evaluators/template.js";
import { Refusal } from "../../lib/server/errors.js";
import { parseJson } from "../../lib/server/json.js";
import { fromSessionFile } from "../../lib/server/session-file.js";
import { readTrialRows } from "../../lib/study/table.js";
import { fuzzRuns, mutations, textMutations } from "../fuzz.js";
import { quiet, real, scratch } from "../helpers.js";

const text = (name) => readFileSync(join(import.meta.dirname, "samples", name), "utf8");
const json = (name) => JSON.parse(text(name));
const asJson = (valid) =>
  mutations(valid).map((value) => JSON.parse(JSON.stringify(value) ?? "null"));
const { definition } = json("export-1.json");

/** The words of JavaScript's own errors, which a parser may have wrapped in one of Krige's. */
const TRIPPED =
  /Cannot (read|destructure|convert)|is not (a function|iterable)|Invalid (typed )?array length|call stack/;

/** A plain `Error` from an evaluator's parser is the reason why that trial failed. */
async function fuzz(runs, inputs, parse, Other = Refusal) {
  let accepted = 0;
  const holds = async (input) => {
    try {
      await parse(input);
      accepted += 1;
    } catch (error) {
      const isOwn =
        error.constructor === Other || (error instanceof KrigeError && error.code !== "INTERNAL");
      if (!isOwn || TRIPPED.test(error.message)) {
        throw error;
      }
    }
  };
  await fc.assert(fc.asyncProperty(inputs, holds), { numRuns: fuzzRuns(runs), endOnFailure: true });
  expect(accepted, "inputs that got all the way through").toBeGreaterThan(0);
}

function viaFile(name, read) {
  const path = join(scratch(), name);
  return (content) => {
    writeFileSync(path, content);
    return read(path);
  };
}

/** The digest is made anew, as anyone could, so that the changes get past it. */
function resealed(noun) {
  const file = json(`${noun}-1.json`);
  return asJson(file[noun]).map((contents) => {
    const sha256 = createHash("sha256").update(JSON.stringify(contents)).digest("hex");
    return JSON.stringify({ ...file, sha256, [noun]: contents });
  });
}

test("tables of trials", () =>
  fuzz(300, textMutations(text("table-1.csv")), (table) =>
    readTrialRows({ name: "a.csv", bytes: Buffer.from(table) }, definition, {
      ...quiet,
      keepsOthers: true,
    }),
  ));

test("tables of examples", () =>
  fuzz(
    200,
    textMutations('Runs\r\nx (K);kind;y\r\n1,5;"a";2\r\n2.000,5;b;3\r\n3;a;\r\n4;b;1e-3\r\n'),
    viaFile("a.csv", (path) => readExamples(path, { outputs: ["y"], ...quiet })),
  ));

test("studies' files", () =>
  fuzz(
    150,
    textMutations(text("study-1.yaml")),
    viaFile("a.yaml", (path) => readStudyFile(path, {})),
  ));

test("definitions, as far as a first trial", () => {
  const options = {
    robust: { noise: { heat: { type: "truncated_normal", std_dev: 1 } }, penalty: 1 },
    scalarizer: {
      type: "chimera",
      priorities: [{ objective: "cost", tolerance: 0.1 }, { objective: "yield" }],
    },
    soft_bounds: { start: { heat: { min: 150, max: 160 } } },
    shared: ["metal"],
  };
  return fuzz(300, mutations({ ...definition, ...options }), async (given) =>
    (await Study.create(given, quiet)).ask(1, { context: { damp: 1 } }),
  );
});

test("exported studies", () =>
  fuzz(200, asJson(json("export-1.json")), (given) => Study.import(given, quiet)));

test("sessions' files", () => fuzz(200, asJson(json("session-1.json")), fromSessionFile));

test("saved emulators", () => {
  const { points } = json("emulator-1-predictions.json");
  return fuzz(
    200,
    resealed("emulator"),
    viaFile("a.json", async (path) => (await Emulator.load(path)).predict(points)),
  );
});

test("saved calibrations", () =>
  fuzz(
    150,
    resealed("calibration"),
    viaFile("a.json", async (path) =>
      (await Calibration.load(path, quiet)).assess([{ a: 0.5, b: 0.5 }]),
    ),
  ));

test("kernels and means", () => {
  const scaled = {
    type: "scale",
    variance: 2,
    kernel: { type: "periodic", period: [1], columns: [0] },
  };
  const learned = { initial: 1, min: 0.1, max: 9, prior: { type: "gamma", shape: 3, rate: 2 } };
  const kernel = {
    type: "sum",
    kernels: [scaled, { type: "rbf", lengthscale: learned }, { type: "polynomial", degree: 2 }],
  };
  const data = {
    x: [
      [0, 1],
      [1, 3],
      [2, 2],
    ],
    y: [1, 4, 3],
  };
  const options = { kernel, mean: { type: "linear", coefficients: [1, 0], origin: [0, 0] } };
  return fuzz(200, mutations(options), (given) => GaussianProcess.fit(data, given));
});

test("generators of a fractional design", () => {
  const space = new SearchSpace([..."abcde"].map((name) => real(name)));
  return fuzz(200, textMutations("a b c -abc  bc"), (generators) =>
    design(space, { method: "fractional_factorial", generators, ...quiet }),
  );
});

test("programs' output", () =>
  fuzz(
    500,
    textMutations('step 1\nmass = 1.5D+02 g\ndrag: 0,25\n{"mass": 3, "drag": null}\n'),
    (output) => parseOutput(output, ["mass", "drag"], "It"),
    Error,
  ));

test("templates", () =>
  fuzz(500, textMutations("T={{heat}} {{ rpm |0}} {{trial.id}} {x}"), (template) =>
    fillTemplate(template, { heat: 1 }, { id: 1, study: { definition } }, "here"),
  ));

test("COMSOL's models and tables", async () => {
  const source =
    'model.param().set("a", "1[mm]", "x"); // model.save("b")\n/* " */ t.save("C:\\\\out.csv"); model.save("m");';
  const edits = {
    parameters: new Map([["a", "2"]]),
    tableName: "out.csv",
    tablePath: "t",
    savePath: "s",
  };
  await fuzz(500, textMutations(source), (changed) => editJava(changed, edits, "m.java"));
  await fuzz(
    500,
    textMutations('% Model,m.mph\n% a (mm),"f, peak (N)"\n1,2.5E-3\n'),
    (table) => readLastRow(table, [1, "f, peak"], "out.csv"),
    Error,
  );
});

test("request bodies, which agree with JSON.parse wherever that takes them", async () => {
  await fuzz(500, textMutations('{"a": [NaN, -Infinity, "\\"NaN["], "b": {"c": 1e3}}'), parseJson);
  const agrees = (body) => void expect(parseJson(body)).toEqual(JSON.parse(body));
  fc.assert(fc.property(fc.json({ maxDepth: 8 }), agrees), { numRuns: fuzzRuns(300) });
});
