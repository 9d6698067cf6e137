// The release's tarball, installed with no scripts and no compiler, on every platform that can be run or emulated here.
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { afterAll, beforeAll, describe, expect, test } from "vitest";

import { muslNodeFor, NODE, nodeFor, systemLibraries } from "../../scripts/release/tools.js";
import { runUnderWine, setUpWine } from "../../scripts/release/wine.js";
import { root } from "../helpers.js";
import { FIRST_EXAMPLE, install, run } from "../release/project.js";

const folder = fs.mkdtempSync(join(tmpdir(), "krige-platforms-"));
const prebuilds = join(folder, "node_modules/krige/prebuilds");
afterAll(() => fs.rmSync(folder, { recursive: true, force: true }));

beforeAll(async () => {
  const line = `npm install --ignore-scripts "${process.env.KRIGE_TARBALL}"`;
  await install(folder, line, { CC: "false", CXX: "false" });
  fs.cpSync(join(import.meta.dirname, "programs"), folder, { recursive: true });
  fs.copyFileSync(join(root, "test/engine/races.js"), join(folder, "races.mjs"));
  fs.writeFileSync(join(folder, "first.mjs"), FIRST_EXAMPLE);
});

/** This and the next four each give a way to run Node in the project. */
function command(program, ...first) {
  return async (args, env) =>
    run(folder, program, [...first, ...args], env).then(
      (output) => ({ status: 0, ...output }),
      ({ code, signal, stdout, stderr }) => ({ status: code ?? signal, stdout, stderr }),
    );
}

async function emulatedArm(node) {
  const libraries = await systemLibraries("arm64", ["libc6", "libstdc++6", "libgcc-s1", "musl"]);
  return command("qemu-aarch64", "-cpu", "cortex-a53", "-L", libraries, await node);
}

function wine(node) {
  return async (args, env) => {
    const [out, err] = [[], []];
    const status = await runUnderWine(args, {
      cwd: folder,
      env,
      node,
      stdout: (chunk) => out.push(chunk),
      stderr: (chunk) => err.push(chunk),
    });
    return { status, stdout: String(Buffer.concat(out)), stderr: String(Buffer.concat(err)) };
  };
}

const linux = async (version) => command(await nodeFor("linux-x64", version));

async function musl() {
  const libraries = await systemLibraries("amd64", ["musl"]);
  return command(join(libraries, "lib/x86_64-linux-musl/libc.so"), await muslNodeFor("x86_64"));
}

const flags = fs.readFileSync("/proc/cpuinfo", "utf8");
const HERE = /\bavx512vl\b/.test(flags) ? "AVX-512" : "AVX2";
const printed = (stdout) => ({ status: 0, stdout, stderr: "" });

describe.each([
  [`Linux x64, Node ${NODE.oldest}`, HERE, () => linux(NODE.oldest)],
  ["Linux x64, Node 22", HERE, () => linux(NODE[22])],
  ["Linux x64, Node 24", HERE, () => linux(NODE[24])],
  ["Linux x64 with musl, Node 22", HERE, musl],
  ["Linux arm64, Node 22", "NEON", () => emulatedArm(nodeFor("linux-arm64", NODE[22]))],
  ["Linux arm64 with musl, Node 22", "NEON", () => emulatedArm(muslNodeFor("aarch64"))],
  ["Windows x64, Node 22", HERE, () => wine()],
])("%s", (title, instructionSet, start) => {
  let node;
  beforeAll(async () => {
    node = await start();
  });

  test("the README's example reaches its optimum", async () => {
    expect(await node(["first.mjs"])).toEqual(printed(expect.stringMatching(/yield: (49\.9|50)/)));
  });

  test("the fastest binary that runs is loaded, and agrees with closed forms", async () => {
    expect(await node(["answers.mjs"])).toEqual(printed(`${instructionSet}\n`));
  });

  test("it goes on with a study that was stored on Linux, and finds the optimum", async () => {
    const store = `${title}.db`;
    expect(await (await linux(NODE[22]))(["stored.mjs", store, "10"])).toMatchObject({ status: 0 });
    const result = await node(["stored.mjs", store, "40"]);
    expect(result).toEqual(printed(expect.any(String)));
    expect(JSON.parse(result.stdout)).toEqual({
      before: 10,
      after: 40,
      best: expect.closeTo(5 / (4 * Math.PI), 1),
    });
  });

  test("every kind of job runs at once, and some are cut short", async () => {
    expect(await node(["--no-warnings", "races.mjs"], { KRIGE_THREADS: "4" })).toEqual(
      printed("Every job ended.\n"),
    );
  });

  test("the engine outlives a worker, and the process exits while it computes", async () => {
    expect(await node(["exits.mjs"])).toEqual({ status: 7, stdout: "", stderr: "" });
  });
});

describe.each([
  ["linux-x64/krige.glibc.node", () => linux(NODE[22])],
  ["linux-x64/krige.musl.node", musl],
  ["win32-x64/krige.node", () => wine()],
])("for older processors, %s", (binary, start) => {
  test.each([
    ["SSE2", binary],
    ["AVX2", binary.replace("/", "/avx2/")],
  ])("agrees with closed forms on %s", async (instructionSet, path) => {
    const env = { KRIGE_ADDON: `node_modules/krige/prebuilds/${path}` };
    expect(await (await start())(["answers.mjs"], env)).toEqual(printed(`${instructionSet}\n`));
  });
});

test("on a processor with no AVX, nothing that is linked in needs it", async () => {
  const node = command("qemu-x86_64", "-cpu", "Nehalem", await nodeFor("linux-x64", NODE[22]));
  expect(await node(["answers.mjs"])).toEqual(printed("SSE2\n"));
});

test("on Windows, the engine loads in a program that is not named node.exe", async () => {
  const renamed = join(folder, "laboratory.exe");
  fs.copyFileSync((await setUpWine()).node, renamed);
  expect(await wine(renamed)(["answers.mjs"])).toEqual(printed(`${HERE}\n`));
});

test("the Linux binary passes the engine's tests, against peers and finite differences", async () => {
  const level = { AVX2: "avx2", "AVX-512": "avx512" }[HERE];
  const tests = ["engine", "models", "acquisition", "pareto", "design", "emulate/models"];
  await run(
    root,
    "node",
    ["node_modules/vitest/vitest.mjs", "run", ...tests.map((name) => `test/${name}`)],
    {
      KRIGE_ADDON: join(prebuilds, "linux-x64", level, "krige.glibc.node"),
    },
  );
});
