import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { KrigeError } from "krige";
import { expect, onTestFinished, vi } from "vitest";

import { Random } from "../lib/core/random.js";

export const root = join(import.meta.dirname, "..");

export const isWindows = process.platform === "win32";

/** Values from a peer, written by the script of the same name in bench/fixtures. */
export function fixture(name) {
  return JSON.parse(readFileSync(join(root, "test/fixtures", `${name}.json`), "utf8"));
}

function flat(value) {
  return typeof value === "number" ? [value] : Array.from(value.data ?? value).flatMap(flat);
}

/** Compares numbers, vectors or matrices entry by entry. */
export function expectClose(actual, expected, relative, absolute = 0) {
  const [got, wanted] = [flat(actual), flat(expected)];
  expect(got).toHaveLength(wanted.length);
  wanted.forEach((value, i) => {
    expect(Math.abs(got[i] - value), `entry ${i} is ${got[i]}, not ${value}`).toBeLessThanOrEqual(
      relative * Math.abs(value) + absolute,
    );
  });
}

export async function expectError(action, code, message) {
  const error = await Promise.resolve()
    .then(action)
    .then(
      () => "no error",
      (thrown) => thrown,
    );
  expect(error).toBeInstanceOf(KrigeError);
  expect(error.message).toMatch(message);
  expect(error.code).toBe(code);
}

export function randomRows(rows, columns, seed = 0) {
  const random = new Random(seed);
  return Array.from({ length: rows }, () =>
    Array.from({ length: columns }, () => random.uniform()),
  );
}

/** The central difference of `measure(points)` in one coordinate of one point. */
export async function slopeAt(measure, points, row, column, step = 1e-6) {
  const moved = (by) => points.with(row, points[row].with(column, points[row][column] + by));
  const [up, down] = [flat(await measure(moved(step))), flat(await measure(moved(-step)))];
  return up.map((value, i) => (value - down[i]) / (2 * step));
}

/** An `onWarning` option that keeps what it hears. */
export function listener() {
  const heard = [];
  return {
    heard,
    onWarning: (warning) => heard.push(warning),
    codes: () => heard.map(({ code }) => code),
  };
}

/** Tries `check` until it passes. The limit is there to end a hang, and no busy machine comes near it. */
export function eventually(check, interval = 20) {
  return vi.waitFor(check, { timeout: 60_000, interval });
}

export const quiet = { onWarning: () => undefined };

export function real(name, min = 0, max = 1) {
  return { name, type: "real", min, max };
}

/** A folder with these files, which goes when the test ends. */
export function scratch(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), isWindows ? "krige tést (水) " : "krige-test-"));
  // Windows deletes no file that is open, so there this also finds stores that were left so.
  onTestFinished(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** A process that has ended, and that no one has waited for, still has its id on Linux. */
export function isAlive(pid) {
  try {
    return process.platform === "linux"
      ? !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, "utf8"))
      : process.kill(pid, 0);
  } catch {
    return false;
  }
}

export function runNode(args, { cwd = root, env = {}, input } = {}) {
  return spawnSync(process.execPath, args, {
    cwd,
    input,
    env: { ...process.env, ...env },
    encoding: "utf8",
    timeout: 110_000,
  });
}

/** Runs a module in a new process, where `krige` is the built package. */
export function runModule(source, env = {}) {
  return runNode(["--expose-gc", "--input-type=module"], { input: source, env });
}

export function krige(args, options) {
  return runNode([join(root, "dist/cli/main.js"), ...args], options);
}

/** A seeded source of standard normal draws. */
export function normals(seed) {
  const random = new Random(seed);
  return () =>
    Math.sqrt(-2 * Math.log(1 - random.uniform())) * Math.cos(2 * Math.PI * random.uniform());
}

export const average = (values) =>
  values.reduce((total, value) => total + value / values.length, 0);

/** The error, R² and 95 % coverage of `{ mean, stdDev }` estimates, worked out apart from the library. */
export function accuracy(estimates, truths) {
  const rmse = Math.sqrt(average(truths.map((truth, k) => (estimates[k].mean - truth) ** 2)));
  const centre = average(truths);
  return {
    rmse,
    r2: 1 - rmse ** 2 / average(truths.map((truth) => (truth - centre) ** 2)),
    coverage: average(
      truths.map((truth, k) =>
        Number(Math.abs(estimates[k].mean - truth) <= 1.96 * estimates[k].stdDev),
      ),
    ),
  };
}
