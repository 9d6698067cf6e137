import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { afterAll, beforeAll, describe, expect, test } from "vitest";

import manifest from "../../package.json" with { type: "json" };
import { matches, pages } from "../docs/manual.js";
import { root } from "../helpers.js";
import { NO_COMPILER, SUBPATHS } from "./apps.js";
import { expectUsable, FROM_TARBALL, install, run } from "./project.js";
import { describeQuickRecipes } from "./recipes.js";

const folder = fs.mkdtempSync(join(tmpdir(), "krige-package-"));
afterAll(() => fs.rmSync(folder, { recursive: true, force: true }));

const INFO = ["node_modules/krige/dist/cli/main.js", "info", "--json"];

describe("from the tarball, on a machine with no compiler", () => {
  let tarball, paths;
  beforeAll(async () => {
    const [{ filename, files }] = JSON.parse(
      (await run(root, "npm", ["pack", "--json", "--pack-destination", folder])).stdout,
    );
    [tarball, paths] = [join(folder, filename), files.map(({ path }) => path)];
    await install(folder, FROM_TARBALL, NO_COMPILER);
  });

  test("it holds the binaries, the page, and Eigen with its licence, and nothing of a build's", () => {
    const binaries = ["", "avx2/", "avx512/"].map(
      (level) => `prebuilds/linux-x64/${level}krige.glibc.node`,
    );
    const others = [
      "dist/web/app.js",
      "native/vendor/eigen/Eigen/Core",
      "native/vendor/eigen/COPYING.MPL2",
      "NOTICE.md",
      "dist/LICENCES.txt",
    ];
    expect(paths).toEqual(expect.arrayContaining([...binaries, ...others]));
    expect(paths.filter((path) => /^(build|lib|test|bench)\b|\.db|\.tgz/.test(path))).toEqual([]);
    expect(fs.existsSync(join(folder, "node_modules/krige/build"))).toBe(false);
  });

  test("the README's first example and krige suggest run", () => expectUsable(folder));

  describeQuickRecipes(() => tarball);

  test("publint has nothing to say", async () => {
    expect(
      (await run(root, "npx", ["--no", "publint", "run", "--strict", tarball])).stdout,
    ).toMatch(/All good/);
  });

  test("CommonJS and ES modules get the same classes", async () => {
    const program = `(async () => {
      for (const name of ${JSON.stringify(SUBPATHS)}) {
        const [required, imported] = [require(name), await import(name)];
        console.log(Object.keys(imported).length > 0 && Object.keys(imported).every((key) => required[key] === imported[key]));
      }
    })()`;
    fs.writeFileSync(join(folder, "both.cjs"), program);
    expect(await run(folder, "node", ["both.cjs"])).toEqual({
      stdout: "true\n".repeat(SUBPATHS.length),
      stderr: "",
    });
  });

  test("a strict TypeScript program compiles, in either kind of module", async () => {
    const imports = SUBPATHS.map((name, k) => `export * as part${k} from "${name}";\n`).join("");
    fs.copyFileSync(join(root, "test/study/typed-consumer.ts"), join(folder, "typed.mts"));
    fs.writeFileSync(join(folder, "all.mts"), imports);
    fs.writeFileSync(join(folder, "all.cts"), imports);
    const types = ["--types", "node", "--typeRoots", join(root, "node_modules/@types")];
    const flags = ["--strict", "--noEmit", "--module", "nodenext", "--target", "es2023", ...types];
    const tsc = join(root, "node_modules/typescript/bin/tsc");
    const { stdout } = await run(folder, "node", [
      tsc,
      ...flags,
      "typed.mts",
      "all.mts",
      "all.cts",
    ]).catch((error) => error);
    expect(stdout).toBe("");
  });

  test.each([
    ["Nehalem", "SSE2"],
    ["SandyBridge", "SSE2"],
    ["Haswell", "AVX2"],
    ["Haswell,-xsave", "SSE2"],
  ])("on an emulated %s, the loader picks %s, which runs", async (processor, instructionSet) => {
    const emulated = (args) =>
      run(folder, "qemu-x86_64", ["-cpu", processor, process.execPath, ...args]);
    expect(JSON.parse((await emulated(INFO)).stdout)).toMatchObject({ instructionSet });
    if (["Nehalem", "Haswell"].includes(processor)) {
      expect((await emulated(["first.mjs"])).stdout).toMatch(/yield: (49\.9|50)/);
    }
  });

  test("on this processor, it picks what a build for this processor uses", async () => {
    const own = await run(root, "node", ["dist/cli/main.js", ...INFO.slice(1)]);
    expect((await run(folder, "node", INFO)).stdout).toBe(own.stdout);
  });

  test("the optional packages install as the manual says, in versions that Krige takes", async () => {
    const lines = new Set(pages.flatMap((page) => matches(page, /`(npm install [@a-z/ ]+)`/g)));
    for (const line of lines) {
      await run(folder, "sh", ["-c", line], NO_COMPILER);
    }
    const peers = Object.keys(manifest.peerDependencies);
    const { dependencies } = JSON.parse(
      (await run(folder, "npm", ["ls", "--json", ...peers])).stdout,
    );
    expect(Object.keys(dependencies)).toEqual(expect.arrayContaining(peers));
    expect(Object.keys(dependencies.krige.dependencies)).toEqual(peers);
  });

  test("with no binary, the error says what to do", async () => {
    fs.rmSync(join(folder, "node_modules/krige/prebuilds"), { recursive: true });
    await expect(run(folder, "node", INFO)).rejects.toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^error: Krige's engine did not load.*npm rebuild krige.*\n$/),
    });
  });
});
