// A user's project, outside the checkout. Installing compiles the engine, so only `npm run test:release` does it.
import { execFile } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";

import { expect } from "vitest";

import { commandsOf } from "../docs/manual.js";
import { root } from "../helpers.js";

export const [FROM_TARBALL, FROM_GIT] = commandsOf("README.md");
export const [, FIRST_EXAMPLE] = /^```js\n(.*?)^```/ms.exec(
  fs.readFileSync(join(root, "README.md"), "utf8"),
);

const QUIET = { npm_config_audit: "false", npm_config_fund: "false" };

/** With none of the settings that `npm run` passes down about this project. */
export async function run(cwd, program, args, env = {}) {
  const outer = Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/.test(name),
  );
  const options = {
    cwd,
    env: { ...Object.fromEntries(outer), ...QUIET, ...env },
    maxBuffer: 2 ** 26,
  };
  return promisify(execFile)(program, args, options);
}

/** Runs one of the README's lines in a new project. */
export async function install(folder, line, env) {
  fs.writeFileSync(join(folder, "package.json"), "{}");
  await run(folder, "sh", ["-c", line], env);
}

export async function expectUsable(folder) {
  fs.writeFileSync(join(folder, "first.mjs"), FIRST_EXAMPLE);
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
