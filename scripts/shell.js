// What the build scripts share. They are plain JavaScript because they run before any install.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/**
 * Runs a program in the project's root, with its output on standard error, and ends this process
 * if it fails.
 * @param {string} program
 * @param {readonly string[]} args
 * @returns {void}
 */
export function run(program, args) {
  // On Windows these are batch files, which only a shell starts. They are given plain words.
  const shell = process.platform === "win32" && ["npm", "node-gyp"].includes(program);
  const [file, rest] = shell ? [[program, ...args].join(" "), []] : [program, args];
  const { status, error } = spawnSync(file, rest, { cwd: root, shell, stdio: ["ignore", 2, 2] });
  if (status !== 0) {
    fail(`${[program, ...args].join(" ")} failed${error ? `: ${error.message}` : "."}`);
  }
}

/**
 * Runs a program quietly.
 * @param {string} program
 * @param {readonly string[]} args
 * @param {string} [cwd]
 * @returns {boolean} Whether it exists and succeeded.
 */
export function succeeds(program, args, cwd = root) {
  return spawnSync(program, args, { cwd, stdio: "ignore" }).status === 0;
}

/**
 * @param {string} message
 * @returns {never}
 */
export function fail(message) {
  console.error(message);
  process.exit(1);
}

/**
 * Has node-gyp use every processor, and the running Node's own headers where it has them, which saves a download.
 * @returns {Record<string, string>}
 */
export function gypEnvironment() {
  const prefix = join(process.execPath, "../..");
  const hasHeaders = existsSync(join(prefix, "include/node/node_api.h"));
  const { JOBS = "max", npm_config_nodedir: nodedir = hasHeaders ? prefix : "" } = process.env;
  return { JOBS, MAKEFLAGS: "--silent", ...(nodedir && { npm_config_nodedir: nodedir }) };
}

/**
 * Unpacks Debian packages into `folder`. With private lists and cache, this needs no root and changes nothing on the system.
 * @param {readonly string[]} names
 * @param {string} folder
 * @param {readonly string[]} [settings] - More of apt's.
 * @returns {boolean} Whether that succeeded.
 */
export function unpackDebian(names, folder, settings = []) {
  const scratch = mkdtempSync(join(tmpdir(), "krige-apt-"));
  mkdirSync(join(scratch, "lists/partial"), { recursive: true });
  mkdirSync(join(scratch, "cache"));
  const apt = [
    `Dir::State::Lists=${scratch}/lists`,
    `Dir::Cache=${scratch}/cache`,
    ...settings,
  ].flatMap((option) => ["-o", option]);
  // One unreachable source fails the update, yet the others may well have the packages.
  succeeds("apt-get", [...apt, "update"], scratch);
  const unpacked =
    succeeds("apt-get", [...apt, "download", ...names], scratch) &&
    readdirSync(scratch)
      .filter((name) => name.endsWith(".deb"))
      .every((archive) => succeeds("dpkg-deb", ["-x", archive, folder], scratch));
  rmSync(scratch, { recursive: true });
  return unpacked;
}
