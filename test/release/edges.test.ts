// Commands on a machine that misbehaves: signals, kills, a full disk and a read-only folder.
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

import { Study } from "krige";
import { expect, test } from "vitest";

import { eventually, krige, real, root, scratch } from "../helpers.js";
import { start, startKrige } from "../services.js";

const MAIN = join(root, "dist/cli/main.js");
const definition = { variables: [real("x")], objectives: [{ name: "y", goal: "minimize" }] };
const studyOf = (command, more) =>
  JSON.stringify({ ...definition, trials: 12, evaluator: { type: "command", command, ...more } });
const statesIn = (cwd, file = "s.json") =>
  JSON.parse(krige(["export", file, "--json"], { cwd }).stdout).trials.map(({ state }) => state);
const limited = (blocks, args, cwd) =>
  start("sh", ["-c", `ulimit -f ${blocks} && exec "$@"`, "sh", process.execPath, MAIN, ...args], {
    cwd,
  });

/** A zombie has ended, though a container may have no one to say so. */
function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

async function pidsIn(cwd, count) {
  const read = () => readFileSync(join(cwd, "pids"), "utf8").trim().split("\n").map(Number);
  await eventually(() => expect(read()).toHaveLength(count));
  return read();
}

test.each([
  [["run"], 0],
  [["sweep", "--count", "12"], 12],
])("krige %s with a script that is not found uses up nothing", ([command, ...flags], waiting) => {
  const cwd = scratch({ "s.json": studyOf(["sh", "sim.sh", "{{x}}"]), "sim.sh": "echo $1" });
  const run = () => krige([command, "s.json", ...flags], { cwd });
  expect(run()).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/8 of 8 trials failed alike.*sim.sh/),
  });
  expect(statesIn(cwd)).toEqual(Array(waiting).fill("pending"));
  writeFileSync(join(cwd, "s.json"), studyOf(["sh", "./sim.sh", "{{x}}"]));
  expect(run().status).toBe(0);
  expect(statesIn(cwd)).toEqual(Array(12).fill("completed"));
});

test.each([[["run"]], [["sweep", "--count", "12"]]])(
  "krige %s keeps failures if told to, and runs them again if told to",
  ([command, ...flags]) => {
    const cwd = scratch({ "s.json": studyOf(["sh", "./sim.sh", "{{x}}"]), "sim.sh": "exit 3" });
    krige([command, "s.json", ...flags, "--keep-failures"], { cwd });
    expect(statesIn(cwd)).toEqual(Array(12).fill("failed"));
    writeFileSync(join(cwd, "sim.sh"), "echo $1");
    krige([command, "s.json", ...flags, "--retry-failed"], { cwd });
    expect(statesIn(cwd)).toEqual(Array(12).fill("completed"));
  },
);

test.each([
  ["die of it", "exec sleep 60"],
  ["catch it, and exit with 1", "trap 'kill $!; exit 1' TERM; sleep 60 & wait"],
])("programs that get a scheduler's SIGTERM first, and %s, are run again", async (_, wait) => {
  const script = `[ -e ../../hold ] && { echo $$ >> ../../pids; ${wait}; }; echo $1`;
  const cwd = scratch({
    "s.json": studyOf(["sh", "./sim.sh", "{{x}}"], { concurrency: 4 }),
    "sim.sh": script,
    hold: "",
  });
  const first = startKrige(["run", "s.json"], { cwd });
  const pids = await pidsIn(cwd, 4);
  await setTimeout(100);
  pids.forEach((pid) => process.kill(pid, "SIGTERM"));
  await setTimeout(20);
  expect((await first.kill("SIGTERM")).status).toBe(143);
  rmSync(join(cwd, "hold"));
  expect(krige(["run", "s.json"], { cwd }).status).toBe(0);
  expect(statesIn(cwd)).toEqual(Array(12).fill("completed"));
});

test("programs end with a krige that is killed, even those that ignore SIGTERM or leave their group", async () => {
  const script =
    "trap '' TERM; setsid sleep 60 & echo $! >> ../../pids; echo $$ >> ../../pids; sleep 60";
  const cwd = scratch({
    "s.json": studyOf(["sh", "./sim.sh"], { concurrency: 2 }),
    "sim.sh": script,
  });
  const run = startKrige(["run", "s.json"], { cwd });
  const pids = await pidsIn(cwd, 4);
  expect(pids.filter(isRunning)).toEqual(pids);
  await run.kill();
  await expect.poll(() => pids.filter(isRunning), { timeout: 20_000 }).toEqual([]);
});

test("a program ends with a krige that is killed before it has learned the program's id", async () => {
  const cwd = scratch({
    "s.json": studyOf(["sh", "./sim.sh"]),
    "sim.sh": "sleep 60",
    "die.cjs": `
      const processes = require("node:child_process");
      const { spawn } = processes;
      processes.spawn = (program, ...rest) => {
        const child = spawn(program, ...rest);
        if (program === "sh") {
          require("node:fs").writeFileSync("pids", String(child.pid));
          process.kill(process.pid, "SIGKILL");
        }
        return child;
      };`,
  });
  await start(process.execPath, ["--require", "./die.cjs", MAIN, "run", "s.json"], { cwd }).ended;
  const pids = await pidsIn(cwd, 1);
  await expect.poll(() => pids.filter(isRunning), { timeout: 20_000 }).toEqual([]);
});

test("a store in a read-only folder is exported, and says why it cannot go on", async () => {
  const cwd = scratch();
  const study = await Study.create(definition, { storage: join(cwd, "s.db") });
  await study.add([{ x: 0.5, y: 2 }]);
  await study.close();
  writeFileSync(join(cwd, "more.csv"), "x,y\n0.1,1\n");
  chmodSync(join(cwd, "s.db"), 0o444);
  chmodSync(cwd, 0o555);
  // Root may write anywhere, unless it gives that right up.
  const prefix = process.getuid() === 0 ? ["setpriv", "--bounding-set=-dac_override"] : ["env"];
  const run = (...args) =>
    start(prefix[0], [...prefix.slice(1), process.execPath, MAIN, ...args], { cwd }).ended;
  const [exported, imported] = [
    await run("export", "s.db"),
    await run("import", "s.db", "more.csv"),
  ];
  chmodSync(cwd, 0o755);
  expect(exported).toEqual({ status: 0, stdout: "Trial,x,y\n1,0.5,2\n", stderr: "" });
  expect(imported.stderr).toMatch(/can only be read/);
});

test("a sheet on a disk that fills is left as it was", async () => {
  const sheet = `x,y,note\n0.5,1,${"n".repeat(490)}\n`;
  const cwd = scratch({ "s.json": JSON.stringify(definition), "plan.csv": sheet });
  const watch = limited(
    1,
    ["watch", "s.json", "plan.csv", "--count", "50", "--interval-seconds", "0.3"],
    cwd,
  );
  await watch.until(/Free some space. Nothing was changed/);
  await watch.kill("SIGINT");
  expect(readFileSync(join(cwd, "plan.csv"), "utf8")).toBe(sheet);
  expect(readdirSync(cwd).sort()).toEqual(["plan.csv", "s.json"]);
});

test("a calibration on a disk that fills stops simulating, and loses only the run that it names", async () => {
  const file = {
    variables: [real("a"), real("b")],
    observations: { f: { mean: 0.5, variance: 1e-4 } },
    evaluator: { type: "function", module: "./f.mjs" },
  };
  const source = 'export default ({ a, b }) => (console.log("ran"), a * b);';
  const cwd = scratch({ "c.json": JSON.stringify(file), "f.mjs": source });
  const run = limited(600, ["calibrate", "c.json"], cwd);
  await run.until(/ran/);
  // It waits a minute for space to be freed.
  await setTimeout(3000);
  const { stdout } = await run.kill("SIGINT");
  const [ran, kept] = [
    stdout.match(/ran/g).length,
    statesIn(cwd, "c.json").filter((state) => state === "completed").length,
  ];
  expect(ran).toBeLessThan(100);
  expect(ran - kept).toBeLessThanOrEqual(1);
});

test("YAML labels stay as they are written, and a study that began with the numbers goes on with those", async () => {
  const yaml = `variables:
  - { name: lot, type: categorical, values: [007, 1.10, 1E3, 5] }
  - { name: x, type: real, min: 0, max: 1, when: { lot: [007, 1.1] } }
objectives: [{ name: y, goal: minimize }]
evaluator: { type: command, command: [echo, y =, 1.50] }
`;
  const cwd = scratch({
    "new.yaml": yaml,
    "old.yaml": yaml,
    "old.csv": "lot,x,y\n7,0.5,1\n1000,,2\n",
  });
  const lotsIn = (name) =>
    JSON.parse(krige(["export", name, "--json"], { cwd }).stdout).definition.variables[0].values;
  const variables = [
    { name: "lot", type: "categorical", values: [7, 1.1, 1000, 5] },
    { ...real("x"), when: { lot: [7, 1.1] } },
  ];
  await (
    await Study.create({ ...definition, variables }, { storage: join(cwd, "old.db") })
  ).close();
  expect(krige(["run", "new.yaml", "--trials", "3"], { cwd }).status).toBe(0);
  expect(lotsIn("new.yaml")).toEqual(["007", "1.10", "1E3", "5"]);
  expect(readFileSync(join(cwd, "new-trials/trial-1/stdout.log"), "utf8")).toBe("y = 1.50\n");
  expect(krige(["run", "old.yaml", "--trials", "3"], { cwd })).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/goes on with its own/),
  });
  expect(lotsIn("old.yaml")).toEqual([7, 1.1, 1000, 5]);
  expect(krige(["suggest", "new.yaml", "--data", "old.csv"], { cwd }).status).toBe(0);
  expect(existsSync(join(cwd, "old-trials/trial-3"))).toBe(true);
});
