// Every public function is given one bad argument at a time, among good ones.
import { readFileSync } from "node:fs";
import { join } from "node:path";

import * as krige from "krige";
import * as calibrate from "krige/calibrate";
import * as emulate from "krige/emulate";
import * as evaluators from "krige/evaluators";
import * as plots from "krige/plots";
import * as problems from "krige/problems";
import * as sheets from "krige/sheets";
import { expect, test } from "vitest";

import { expectError, quiet, randomRows, root, scratch } from "./helpers.js";

const WRONG = [null, 7.5, true, [], () => undefined];

/** Each as its name, a function that makes it, and good arguments. */
async function publicCalls() {
  const { definition, evaluate } = problems.branin();
  const study = await krige.Study.create(definition, quiet);
  await study.run(evaluate, { trials: 6 });
  const [{ space }, [{ params }], x] = [study, await study.trials(), randomRows(12, 2)];
  const data = { x, y: x.map(([a, b]) => a + b) };
  const model = await krige.GaussianProcess.fit(data);
  const comparison = await emulate.compareEmulators(data, { models: ["poly"] });
  const emulator = await comparison.refit();
  const criterion = { observations: { f: 1 } };
  const calibration = await calibrate.Calibration.create({
    variables: definition.variables,
    ...criterion,
  });
  const surrogate = new krige.Surrogate(space, definition.objectives);
  const absent = join(scratch(), "absent");
  const exported = {
    ...krige,
    ...calibrate,
    ...emulate,
    ...evaluators,
    ...plots,
    ...problems,
    ...sheets,
  };
  const goal = { goal: "minimize" };
  const state = new krige.LoopState({ x, y: x.map(([a]) => [a]) });
  const calculator = new krige.SequentialCalculator(surrogate);
  const program = { command: ["solver"] };

  // Good arguments, as far as a function needs them to get to its last. It is otherwise given a study and options.
  const good = {
    ...{
      design: [space, { method: "sobol", count: 2 }],
      mesh: [space, ["x1"], {}],
      designPlot: [space, [params], {}],
      toBoTorch: [space, ["x1"]],
    },
    ...{
      hypervolume: [x, [1, 1], goal],
      estimateHypervolume: [x, [1, 1], goal],
      paretoIndices: [x, goal],
      paretoRanks: [x, goal],
    },
    ...{
      scalarize: [[[1]], definition.objectives, { type: "parego" }, {}],
      toCsv: [definition, []],
      toXlsx: [definition, []],
    },
    ...{
      readTable: [absent, definition, {}],
      readExamples: [absent, { outputs: ["f"] }],
      readObservation: [absent, { mean: "f" }],
      loadPlugins: [absent, {}],
    },
    ...{
      weightedSumSweep: [definition, evaluate, {}],
      wrapFunction: [evaluate, {}],
      wrapSources: [[evaluate], {}],
    },
    ...{
      compareEmulators: [data, { models: ["poly"] }],
      comparisonPlot: [comparison, {}],
      implausibility: [[], criterion],
    },
    ...{
      simulate: [problems.epidemic(), 1, {}],
      functionEvaluator: [evaluate, {}],
      dtlz: [2, {}],
      zdt: [1, {}],
    },
    ...{
      Surrogate: [space, definition.objectives, {}],
      RandomCalculator: [space, {}],
      Matrix: [1, 1, new Float64Array(1)],
    },
    ...Object.fromEntries(
      ["SequentialCalculator", "GreedyBatchCalculator", "FixedIntervalUpdater"].map((name) => [
        name,
        [surrogate, {}],
      ]),
    ),
    ...{
      wavePlot: [calibration, {}],
      waveProgressPlot: [calibration, {}],
      cornerPlot: [calibration, {}],
      predictivePlot: [calibration, {}],
      importancePlot: [{}, {}],
    },
    ...{
      epidemic: [{}],
      epidemicCurve: [{}],
      rateDesign: [space, [params], { model: "linear" }],
      commandEvaluator: [program],
      comsolEvaluator: [{}],
      threadEvaluator: [{}],
    },
    ...{ queueEvaluator: [{}], runWorker: [definition, { evaluate }, { concurrency: 0 }] },
    ...{ googleSheet: [{}], watch: [definition, sheets.csvSheet(absent), { count: 0 }] },
  };
  const members = [
    [
      krige.Study,
      {
        create: [definition, {}],
        open: [absent, {}],
        import: [await study.export(), {}],
        list: [absent],
      },
    ],
    [
      study,
      {
        ask: [1, {}],
        tell: [1, 1, {}],
        fail: [1, ""],
        renew: [1, 1],
        withdraw: [99],
        add: [[], {}],
        importTable: [absent, {}],
        previewTable: [absent, {}],
        best: ["f"],
      },
    ],
    [
      study,
      {
        run: [evaluate, { trials: 1 }],
        sweep: [evaluate, [], {}],
        predict: [[params], {}],
        score: [[params], {}],
      },
    ],
    [study, { optimum: [{}], campaign: [{}], hypervolume: [{}], crossValidate: [{}] }],
    [
      space,
      {
        toRow: [params],
        toParams: [[0, 0]],
        encode: [x],
        decode: [x],
        violations: [params],
        register: ["a", evaluate],
      },
    ],
    [krige.GaussianProcess, { fit: [data, {}] }],
    [
      model,
      {
        append: [data, {}],
        withData: [data, {}],
        predict: [x, {}],
        predictJoint: [x, {}],
        sample: [x, {}],
        logLikelihoodGradient: [{}],
      },
    ],
    [
      surrogate,
      Object.fromEntries(
        ["fit", "setData", "update"].map((name) => [name, [{ x, y: x.map(([a]) => [a]) }, {}]]),
      ),
    ],
    [await surrogate.fit(state), { predict: [x, {}] }],
    [calculator, { nextPoints: [state, {}] }],
    [new krige.RandomCalculator(space), { nextPoints: [state, {}] }],
    [new krige.FixedIntervalUpdater(surrogate), { update: [state, {}] }],
    [
      new krige.OuterLoop({ calculator, state }),
      { run: [() => [], 0, {}], nextPoints: [null, {}] },
    ],
    [
      krige.StoppingCondition,
      { atIteration: [1], converged: [1], afterSeconds: [1], atTarget: [1, goal] },
    ],
    [krige.Scaler, { unit: [x], standard: [x] }],
    [emulate.Emulator, { fit: [data, {}], load: [absent, {}] }],
    [emulator, { predict: [x, {}], gradients: [x, {}], save: [absent] }],
    [
      comparison,
      {
        summaryOf: [0],
        folds: [0],
        emulator: [0, {}],
        evaluate: [0, {}],
        refit: [0, {}],
        predictions: [0, {}],
      },
    ],
    [calibrate.Calibration, { create: [calibration.definition, {}], load: [absent, {}] }],
    [
      calibration,
      {
        add: [[], {}],
        design: [1],
        tell: [1, 1],
        emulator: [{}],
        nextWave: [{}],
        run: [evaluate, {}],
        assess: [[params], {}],
        posterior: [{}],
        ranges: [1],
      },
    ],
  ];
  return [
    ...Object.entries(exported)
      .filter(
        ([name]) => !/^(Study|GaussianProcess|Scaler|Calibration|Emulator|KrigeError)$/.test(name),
      )
      .map(([name, own]) => [
        name,
        (...args) => (/^[A-Z]/.test(name) ? new own(...args) : own(...args)),
        good[name] ?? [study, {}],
      ]),
    ...members.flatMap(([owner, methods]) =>
      Object.entries(methods).map(([name, args]) => [
        `${owner.name ?? owner.constructor.name}.${name}`,
        (...given) => owner[name](...given),
        args,
      ]),
    ),
  ];
}

test("a wrong argument gives a KrigeError, and never JavaScript's own", async () => {
  const faults = new Set();
  for (const [name, call, args] of await publicCalls()) {
    for (const [place, wrong] of args.flatMap((_, k) => WRONG.map((own) => [k, own]))) {
      try {
        await call(...args.with(place, wrong));
      } catch (error) {
        if (!(error instanceof krige.KrigeError)) {
          faults.add(`${name}, argument ${place}: ${error.message}`);
        }
      }
    }
  }
  expect([...faults]).toEqual([]);
});

test("an option that does not exist is named, and never ignored", async () => {
  const api = readFileSync(join(root, "docs/api.txt"), "utf8");
  const takesOptions = (name) => {
    const [owner, method = "constructor"] = name.split(".");
    const body = new RegExp(`^class ${owner}\\b.*?^}`, "ms").exec(api)?.[0];
    const start = body ? `^ +(static )?${method}` : `^function ${name}`;
    return new RegExp(`${start}\\b[^;]*(options|limits|request)\\??:`, "m").test(body ?? api);
  };
  const calls = (await publicCalls()).filter(([name]) => takesOptions(name));
  const faults = [];
  for (const [name, call, args] of calls) {
    try {
      await call(...args.with(-1, { ...args.at(-1), misspelt: 1 }));
      faults.push(`${name} ignores it`);
    } catch ({ message }) {
      faults.push(...(message.includes("misspelt") ? [] : [`${name}: ${message}`]));
    }
  }
  expect(faults).toEqual([]);
  expect(calls.length).toBeGreaterThanOrEqual(80);
});

const { definition } = problems.branin();
const rows = { x: [[0, 0]], y: [[1]] };
const model = { name: "Mine", fit: () => 0, predict: () => ({ mean: [0] }) };

test.each([
  [/"logInputs"/, () => emulate.Emulator.fit({ ...rows, loginputs: ["x1"] })],
  [/"constraints"/, () => emulate.simulate({ ...problems.epidemic(), constraint: [] }, 4)],
  [/"ownUnits"/, () => emulate.defineModel({ ...model, ownunits: true })],
  [/"extras"/, () => new krige.LoopState({ ...rows, extra: {} })],
  [/"extras"/, () => new krige.LoopState([{ x: [0], y: [0], extra: {} }])],
  [
    /"noiseVariance"/,
    () =>
      new krige.Surrogate(new krige.SearchSpace(definition.variables), definition.objectives).fit({
        ...rows,
        noise: [[1]],
      }),
  ],
  [/{ signal }/, async () => (await krige.Study.create(definition)).ask(1, AbortSignal.abort())],
])("a slip in data or in a definition is answered with %s", (cure, call) =>
  expectError(call, "INVALID_ARGUMENT", cure),
);

test("a model and a simulator may hold things of their own", async () => {
  expect(emulate.defineModel({ ...model, cache: [] }).name).toBe("Mine");
  expect((await emulate.simulate({ ...problems.epidemic(), author: "" }, 4)).y).toHaveLength(4);
});
