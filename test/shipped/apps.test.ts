// The release's tarball in other people's projects: the recipes that take minutes.
import * as fs from "node:fs";
import { join } from "node:path";

import { expect, test } from "vitest";

import { recipe } from "../docs/manual.js";
import { root, scratch } from "../helpers.js";
import {
  addedBy,
  addPackages,
  expectSmall,
  expectTour,
  NO_COMPILER,
  NODES,
  shell,
  sourceOf,
  TOOLS,
  TOURED,
  withNode,
  write,
} from "../release/apps.js";
import { expectUsable, install, run } from "../release/project.js";
import { freePort, start } from "../services.js";

const TARBALL = process.env.KRIGE_TARBALL;
const MAIN = "node_modules/krige/dist/cli/main.js";

const TOUR_ROUTE = `import { Study } from "krige";
import { tour } from "../../tour.mjs";

export async function POST() {
  const smiles = { water: "O", ethanol: "CCO", toluene: "Cc1ccccc1" };
  const { definition } = await Study.create({
    variables: [{ name: "solvent", type: "categorical", values: Object.keys(smiles), smiles }],
    objectives: [{ name: "yield", goal: "maximize" }],
  });
  return Response.json({ ...(await tour()), described: Object.keys(definition.variables[0].descriptors) });
}`;

/** Builds the recipe's app, and runs the standalone folder far from the project's own packages. */
async function expectNextApp(folder, flag, settings) {
  const { files, commands } = recipe("Next.js");
  write(folder, { ...files, "tour.mjs": sourceOf("tour.js"), "app/tour/route.js": TOUR_ROUTE });
  const env = { ...settings, NEXT_TELEMETRY_DISABLED: "1" };
  const { stdout, stderr } = await shell(folder, `${commands[0]} ${flag}`, env);
  expect(stdout + stderr).not.toMatch(/warning/i);
  const [cwd, port] = [scratch(), await freePort()];
  fs.renameSync(join(folder, ".next"), join(cwd, ".next"));
  const server = start("sh", ["-c", `exec ${commands[1]}`], {
    cwd,
    env: { ...process.env, ...env, HOSTNAME: "127.0.0.1", PORT: String(port) },
  });
  await server.until(/Ready/);
  const post = async (path) => {
    const response = await fetch(`http://127.0.0.1:${port}/${path}`, { method: "POST" });
    expect(response.status, server.output.stderr).toBe(200);
    return response.json();
  };
  expect([await post("suggest"), await post("suggest")]).toMatchObject([[{ id: 1 }], [{ id: 2 }]]);
  const { instructionSet } = JSON.parse(
    (await run(folder, "node", [MAIN, "info", "--json"])).stdout,
  );
  const described = ["water", "ethanol", "toluene"];
  expect(await post("tour")).toEqual({ ...TOURED, instructionSet, described });
  await server.kill();
}

test("pnpm installs it on this Node", async () => expectUsable(await addedBy("pnpm", TARBALL)));

test("on a Node with SQLite, the install script compiles and fetches nothing", async () => {
  const [folder, env] = [scratch(), await withNode(NODES.at(-1))];
  await install(folder, `npm install ${TARBALL}`, { ...env, ...NO_COMPILER });
  expect(fs.readdirSync(join(folder, "node_modules/krige"))).not.toContain("sqlite-driver");
  await expectTour(folder, env);
});

test("on Node 20, it brings a driver, which Next.js takes along, and whose faults are told apart", async () => {
  const [folder, env] = [scratch(), await withNode("20.20.2")];
  const stored = () =>
    run(folder, "node", [MAIN, "export", join(folder, "lab.db")], env).catch(
      ({ stderr }) => stderr,
    );
  write(folder, { "lab.db": "" });
  await addPackages(folder, TARBALL);
  expect(await stored()).toMatch(/has no SQLite of its own.*npm install better-sqlite3@12/);

  // Optimising SQLite would take another minute. That package of Node has its headers.
  const headers = { npm_config_nodedir: join(env.PATH.split(":")[0], ".."), CFLAGS: "-O0" };
  await shell(folder, "npm rebuild krige", { ...env, ...headers });
  await expectTour(folder, env);
  await expectSmall(folder);
  const newer = { ...(await withNode(NODES[0])), NODE_OPTIONS: "--no-experimental-sqlite" };
  await expect(run(folder, "node", [MAIN, "export", "lab.db"], newer)).rejects.toMatchObject({
    stderr: expect.stringMatching(/built for another Node.*npm rebuild krige/),
  });

  await addPackages(folder, TOOLS.next, "@rdkit/rdkit@2026.9.1");
  await expectNextApp(folder, "", env);
  await expectNextApp(folder, "--webpack", env);

  fs.rmSync(join(folder, "node_modules/krige/sqlite-driver"), { recursive: true });
  await addPackages(folder, "better-sqlite3@12.11.1");
  expect(await stored()).toMatch(/has no binary.*npm rebuild better-sqlite3/);
});

test("the plugin's types fit an app's own Fastify, and the plots' types its own Vega-Lite", async () => {
  const folder = scratch({
    "app.mts": `import { fastify } from "fastify";
      import { Study } from "krige";
      import { progressPlot, renderSvg } from "krige/plots";
      import { branin } from "krige/problems";
      import { krigePlugin } from "krige/server";
      import type { TopLevelSpec } from "vega-lite";

      const app = fastify();
      await app.register(krigePlugin, { prefix: "/lab", storage: "lab.db" });
      // @ts-expect-error
      void (() => krigePlugin({}, {}));
      const study = await Study.create(branin().definition);
      await study.run(branin().evaluate, { trials: 2 });
      const plot: TopLevelSpec = await progressPlot(study);
      console.log((await app.inject("/lab/health")).statusCode, (await renderSvg(plot)).slice(0, 4));
      await app.close();`,
  });
  const own = ["fastify@5.12.10", "vega-lite@6.4.3", "vega@6.4.0", "@types/node@20.19.43"];
  await addPackages(folder, TARBALL, TOOLS.typescript, ...own);
  const compiled = shell(folder, "npx tsc --strict --module nodenext --target es2023 app.mts");
  expect((await compiled.catch((error) => error)).stdout).toBe("");
  expect((await run(folder, "node", ["app.mjs"], await withNode(NODES[0]))).stdout).toBe(
    "200 <svg\n",
  );
});

test.each(NODES)("the tests of storage pass on Node %s", async (version) => {
  const vitest = (args, script) =>
    run(root, "node", ["node_modules/vitest/vitest.mjs", "run", ...args], { ...env, ...script });
  const env = { ...(await withNode(version)), NO_COLOR: "1", KRIGE_NO_SKIPS: "" };
  expect((await vitest(["test/storage", "test/formats"])).stdout).toMatch(/Tests +\d\d+ passed/);
  const edges = ["test/release/edges", "--testNamePattern=read-only"];
  const { stdout } = await vitest(edges, { npm_lifecycle_event: "test:release" });
  expect(stdout).toMatch(/Tests +1 passed/);
});
