// Loads the engine only in a worker, which ends; then again here, and exits while its threads compute.
import { once } from "node:events";
import process from "node:process";
import { setTimeout } from "node:timers/promises";
import { URL } from "node:url";
import { isMainThread, Worker } from "node:worker_threads";

import { GaussianProcess } from "krige";

function fit(rows) {
  const x = Array.from({ length: rows }, (_, i) => [Math.sin(i), Math.cos(3 * i)]);
  return GaussianProcess.fit({ x, y: x.map(([a, b]) => a * b) });
}

if (isMainThread) {
  await once(new Worker(new URL(import.meta.url)), "exit");
  await fit(30);
  void fit(3000);
  await setTimeout(300);
  process.exit(7);
} else {
  await fit(30);
}
