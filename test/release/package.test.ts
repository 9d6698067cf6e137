// The package as users get it. These compile the engine four times, so only `npm run test:package` runs them.
import { execFile } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";

import { afterAll, beforeAll, describe, expect, test } from "vitest";

import manifest from "../../package.json" with { type: "json" };
import { commandsOf, matches, pages } from "../docs/manual.js";
import { root } from "../helpers.js";

const place = fs.mkdtempSync(join(tmpdir(), "krige-package-"));
afterAll(() => fs.rmSync(place, { recursive: true, force: true }));

const SUBPATHS = Object.keys(manifest.exports)
  .filter((name) => !name.endsWith(".json"))
  .map((name) => name.replace(".", "krige"));
const [FROM_TARBALL, FROM_GIT] = commandsOf("README.md");
const QUIET = { npm_config_audit: "false", npm_config_fund: "false" };
const INFO = ["node_modules/krige/dist/cli/main.js", "info", "--json"];

/** With none of the settings that `npm run` passes down about this project. */
async function run(cwd, program, args, env = {}) {
  const outer = Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/.test(name),
  );
  const options = { cwd, env: { ...Object.fromEntries(outer), ...env }, maxBuffer: 2 ** 26 };
  return promisify(execFile)(program, args, options);
}

/** Runs one of the README's lines in a new project. */
async function install(name, line, env, files = []) {
  const folder = join(place, name);
  fs.mkdirSync(folder);
  fs.writeFileSync(join(folder, "package.json"), "{}");
  for (const file of files) {
    fs.copyFileSync(file, join(folder, basename(file)));
  }
  await run(folder, "sh", ["-c", line], { ...QUIET, ...env });
  return folder;
}

async function expectUsable(folder) {
  const [, example] = /^```js\n(.*?)^```/ms.exec(fs.readFileSync(join(root, "README.md"), "utf8"));
  fs.writeFileSync(join(folder, "first.mjs"), example);
  expect(await run(folder, "node", ["first.mjs"])).toEqual({
    stdout: expect.stringMatching(/yield: (49\.9|50)/),
    stderr: "",
  });
  const [study, data] = ["reactor.yaml", "reactor-runs.csv"].map(
    (name) => `node_modules/krige/examples/${name}`,
  );
  const { stdout } = await run(folder, "npx", [
    "--no",
    "krige",
    "suggest",
    study,
    "--data",
    data,
    "--count",
    "4",
  ]);
  expect(stdout).toMatch(/^temperature,ph,minutes\n([\d.e-]+,[\d.e-]+,[\d.e-]+\n){4}$/);
}

describe("from the tarball, on a machine with no compiler", () => {
  let folder, tarball, paths;
  beforeAll(async () => {
    const [{ filename, files }] = JSON.parse(
      (await run(root, "npm", ["pack", "--json", "--pack-destination", place])).stdout,
    );
    [tarball, paths] = [join(place, filename), files.map(({ path }) => path)];
    folder = await install("tarball", FROM_TARBALL, { CC: "false", CXX: "false" }, [tarball]);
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
    ];
    expect(paths).toEqual(expect.arrayContaining([...binaries, ...others]));
    expect(paths.filter((path) => /^(build|lib|test|bench)\b|\.db|\.tgz/.test(path))).toEqual([]);
    expect(fs.existsSync(join(folder, "node_modules/krige/build"))).toBe(false);
  });

  test("the README's first example and krige suggest run", () => expectUsable(folder));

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
      await run(folder, "sh", ["-c", line], { ...QUIET, CC: "false", CXX: "false" });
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

test("from a git URL, it builds from source, and the same two run", async () => {
  // A repository of the files as they are now, committed or not.
  const repository = join(place, "repository");
  const { stdout } = await run(root, "git", [
    "ls-files",
    "-z",
    "--cached",
    "--others",
    "--exclude-standard",
  ]);
  for (const path of stdout.split("\0").filter((own) => own && fs.existsSync(join(root, own)))) {
    fs.cpSync(join(root, path), join(repository, path));
  }
  const git = (...args) =>
    run(repository, "git", ["-c", "user.name=test", "-c", "user.email=test@example.com", ...args]);
  for (const args of [["init"], ["add", "."], ["commit", "--message", "Now"]]) {
    await git(...args);
  }
  // SQLite is optional, and with no C compiler it gives up at once.
  const folder = await install(
    "git",
    FROM_GIT.replace("file:///path/to/krige", pathToFileURL(repository)),
    { CC: "false" },
  );
  expect(fs.existsSync(join(folder, "node_modules/krige/build/Release/krige.node"))).toBe(true);
  await expectUsable(folder);
});
