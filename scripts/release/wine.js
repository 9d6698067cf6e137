// Runs Node for Windows under Wine.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { join } from "node:path";

import { fail } from "../shell.js";
import { cached, NODE, nodeFor, scratchFolder, systemTool } from "./tools.js";

/** Wine says nothing of its own, and does not offer to install .NET or a browser. */
const QUIET = { WINEDEBUG: "-all", WINEDLLOVERRIDES: "mscoree,mshtml,winemenubuilder.exe=" };

/**
 * @param {string} path - An absolute one.
 * @returns {string} The same file, as Windows programs see it.
 */
export function windowsPath(path) {
  return `Z:${path.replaceAll("/", "\\")}`;
}

/** @returns {Promise<{ node: string, prefix: string }>} node.exe, and a Windows 10 to run it in. */
export async function setUpWine() {
  systemTool("wine", ["wine", "wine64"]);
  const prefix = await cached("wine", (path) => {
    console.error("Setting up Wine");
    const env = { ...process.env, ...QUIET, WINEPREFIX: path };
    // The settings are on disk only once Wine's server has ended.
    const setUp = "wine winecfg -v win10 && wineserver --wait";
    if (spawnSync("sh", ["-c", setUp], { env, stdio: "ignore" }).status !== 0) {
      fail(`"${setUp}" failed.`);
    }
  });
  return { node: await nodeFor("win-x64", NODE[22]), prefix };
}

/**
 * Node under Wine cannot write to a Unix pipe, so it writes to a file, which is followed.
 * @param {string} path
 * @param {(chunk: Buffer) => void} onOutput
 * @returns {{ descriptor: number, finish: () => void }}
 */
function follow(path, onOutput) {
  const [descriptor, reader] = [fs.openSync(path, "a"), fs.openSync(path, "r")];
  const read = () => {
    const chunk = fs.readFileSync(reader);
    if (chunk.length > 0) {
      onOutput(chunk);
    }
  };
  const timer = setInterval(read, 100);
  const finish = () => {
    clearInterval(timer);
    read();
    fs.closeSync(descriptor);
    fs.closeSync(reader);
  };
  return { descriptor, finish };
}

/**
 * @typedef {object} WineOptions
 * @property {string} [cwd]
 * @property {Record<string, string>} [env]
 * @property {string} [node] - Another program than the usual node.exe.
 * @property {(chunk: Buffer) => void} stdout
 * @property {(chunk: Buffer) => void} stderr
 */

/**
 * @param {readonly string[]} args - Node's.
 * @param {WineOptions} options
 * @returns {Promise<number>} Its exit status.
 */
export async function runUnderWine(args, { cwd, env, node: other, stdout, stderr }) {
  const { node, prefix } = await setUpWine();
  const folder = scratchFolder();
  const outputs = [follow(join(folder, "out"), stdout), follow(join(folder, "err"), stderr)];
  const child = spawn("wine", [other ?? node, ...args], {
    cwd,
    // WINEPATH is put before Windows's PATH.
    env: {
      ...QUIET,
      ...process.env,
      ...env,
      WINEPREFIX: prefix,
      WINEPATH: windowsPath(join(node, "..")),
    },
    stdio: ["ignore", ...outputs.map(({ descriptor }) => descriptor)],
  });
  await once(child, "exit");
  for (const { finish } of outputs) {
    finish();
  }
  return child.exitCode ?? 1;
}
