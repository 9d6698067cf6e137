// The recipes that take seconds. test/shipped has the others.
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { afterAll, beforeAll, describe, expect, test } from "vitest";

import { recipe } from "../docs/manual.js";
import { root, scratch } from "../helpers.js";
import {
  addedBy,
  addPackages,
  expectSmall,
  expectTour,
  NODES,
  shell,
  sourceOf,
  SUBPATHS,
  TOOLS,
  withNode,
  write,
} from "./apps.js";
import { expectUsable, FIRST_EXAMPLE, run } from "./project.js";

const REALM_IMPORTS = Object.entries({
  fs: "node:fs",
  path: "node:path",
  krige: "krige",
  calibrate: "krige/calibrate",
  emulate: "krige/emulate",
  evaluators: "krige/evaluators",
});

const MOCKING = `jest.mock("krige");
test("it is mocked", async () => {
  const { Study } = require("krige");
  Study.create.mockResolvedValue("a mock");
  expect(await Study.create()).toBe("a mock");
});`;

const TWO_COPIES = `import { jest } from "@jest/globals";
test("two copies know each other's errors", async () => {
  const first = await import("krige");
  jest.resetModules();
  const second = await import("krige");
  expect(second.KrigeError.name).toBe("KrigeError");
  expect(second.Study).not.toBe(first.Study);
  await expect(second.Study.create({})).rejects.toBeInstanceOf(first.KrigeError);
  expect(new Error("Another")).not.toBeInstanceOf(first.KrigeError);
});`;

/** Each fails to compile if a type that Krige takes from another package has become `any`. */
const BORROWED_TYPES = `import { renderSvg } from "krige/plots";
void renderSvg({ data: { values: [] }, mark: "point" });
// @ts-expect-error
void renderSvg({ data: { values: [] }, mark: "pint" });`;

const ESBUILD = join(root, "node_modules/.bin/esbuild");

export function describeQuickRecipes(tarball) {
  describe("in an app, with install scripts off", () => {
    let folder;
    afterAll(() => fs.rmSync(folder, { recursive: true, force: true }));
    beforeAll(async () => {
      folder = fs.mkdtempSync(join(tmpdir(), "krige-app-"));
      await addPackages(folder, "--engine-strict", tarball());
    });

    test("it takes half the room that 1.0.0 did", () => expectSmall(folder));

    test("on the first Node with SQLite, all that it loads works, and nothing warns", async () =>
      expectTour(folder, await withNode(NODES[0])));

    test("Yarn 1 installs it on this Node", async () =>
      expectUsable(await addedBy("yarn", tarball())));

    test("esbuild's bundles run with Krige external, and otherwise say to keep it so", async () => {
      const everything = SUBPATHS.map((name, k) => `export * as part${k} from "${name}";\n`);
      // CommonJS has no top-level await.
      const program = FIRST_EXAMPLE.replace(/^const study[^]*/m, "(async () => {\n$&})();");
      write(folder, { "app.mjs": everything.join("") + program });
      const { commands } = recipe("esbuild");
      expect(commands).toHaveLength(2);
      for (const line of commands.map((own) => own.replace("npx esbuild", ESBUILD))) {
        const bundle = line.split("--outfile=")[1];
        await shell(folder, line);
        expect((await run(folder, "node", [bundle])).stdout).toMatch(/yield: (49\.9|50)/);
        expect((await shell(folder, line.replace("--external:krige", ""))).stderr).not.toMatch(
          /warning/i,
        );
        await expect(run(folder, "node", [bundle])).rejects.toMatchObject({
          stderr: expect.stringMatching(/KrigeError: Krige was bundled.*--external:krige/),
        });
      }
    });

    test("the client works from within a bundle", async () => {
      const elsewhere = scratch();
      write(folder, {
        "client.mjs": `import { Client } from "krige/client";
          const study = await new Client(process.argv[2]).create({
            variables: [{ name: "x", type: "real", min: 0, max: 1 }],
            objectives: [{ name: "y", goal: "minimize" }],
          });
          console.log((await study.ask(2)).length);`,
      });
      await shell(
        folder,
        `${ESBUILD} client.mjs --bundle --platform=node --format=esm --outfile=${elsewhere}/client.mjs`,
      );
      const { serve } = await import("krige/server");
      const server = await serve({ port: 0, storage: join(elsewhere, "lab.db") });
      const asked = run(elsewhere, "node", ["client.mjs", server.url]);
      expect((await asked.finally(() => server.close())).stdout).toBe("2\n");
    });

    test("TypeScript finds the types of every subpath with node10", async () => {
      await addPackages(folder, TOOLS.typescript, "@types/node@20.19.43");
      const { files, commands } = recipe("TypeScript");
      const imports = SUBPATHS.map((name, k) => `export * as part${k} from "${name}";\n`);
      write(folder, { ...files, "all.ts": imports.join("") + BORROWED_TYPES });
      expect((await shell(folder, commands[0]).catch((error) => error)).stdout).toBe("");
    });

    test("Jest runs tests that use it, as CommonJS and as ES modules", async () => {
      await addPackages(folder, TOOLS.jest);
      const { files, commands } = recipe("Jest");
      const headed = (line) => REALM_IMPORTS.map(line).join("\n") + sourceOf("realms.js");
      write(folder, {
        ...files,
        "realms.test.cjs": headed(([name, from]) => `const ${name} = require("${from}");`),
        "realms.test.mjs": headed(([name, from]) => `import * as ${name} from "${from}";`),
        "mocking.test.cjs": MOCKING,
        "copies.test.mjs": TWO_COPIES,
      });
      const env = { ...(await withNode(NODES[0])), NO_COLOR: "1" };
      const outputs = [];
      for (const line of commands) {
        outputs.push((await shell(folder, line, env).catch((error) => error)).stderr);
      }
      expect(outputs).toEqual([
        expect.stringMatching(/^Tests: +8 passed, 8 total/m),
        expect.stringMatching(/^Tests: +7 passed, 7 total/m),
      ]);
      expect(outputs.join()).not.toMatch(/SQLite is an experimental/);
    });
  });
}
