// Searches by the Python peers. Their results do not depend on the machine, and take hours, so each
// seed's is kept in bench/cache until the script, the peer's version or the task changes.
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";

import { pinOf, startPython } from "../python.js";
import {
  gapsOf,
  objectiveCount,
  type Point,
  randomPoint,
  type Searcher,
  type Task,
} from "./task.js";

const SCRIPT = "peers/answers.py";
const bench = join(import.meta.dirname, "..");

/** The package of each peer. */
const PACKAGES = {
  botorch: "botorch",
  "optuna-gp": "optuna",
  "optuna-tpe": "optuna",
  "optuna-nsga-ii": "optuna",
  "turbo-enn": "ennbo",
};

export type Peer = keyof typeof PACKAGES;

/** By task. */
type Cache = Record<string, { key: string; gaps: number[][] } | undefined>;

function keyOf(peer: Peer, task: Task): string {
  const probes = [0, 1, 2].flatMap((trial) => task.truth(randomPoint(task, 0, trial)));
  const numbers = [task.optimum, ...probes].map((value) => value.toPrecision(8));
  const { trials, axes, reference, noise } = task;
  const pin = pinOf(PACKAGES[peer]);
  return createHash("sha256")
    .update(readFileSync(join(bench, `peers/searches/with_${peer.split("-")[0] ?? ""}.py`)))
    .update(JSON.stringify([pin, trials, axes, reference, noise, numbers]))
    .digest("hex")
    .slice(0, 16);
}

/** One peer's searches, in one process that starts when the cache first falls short. */
export class PeerSearches {
  readonly #peer: Peer;
  readonly #path: string;
  readonly #cache: Cache;
  #process?: { child: ReturnType<typeof startPython>; lines: AsyncIterator<string, undefined> };

  constructor(peer: Peer) {
    this.#peer = peer;
    this.#path = join(bench, "cache", `${peer}.json`);
    this.#cache = existsSync(this.#path)
      ? (JSON.parse(readFileSync(this.#path, "utf8")) as Cache)
      : {};
  }

  /** For each seed below `seeds`, or with `onlyCached` for those that have been run, the gaps at the checkpoints. */
  async gaps(task: Task, seeds: number, onlyCached: boolean = false): Promise<number[][]> {
    const key = keyOf(this.#peer, task);
    const kept = this.#cache[task.name];
    const gaps = kept?.key === key ? kept.gaps : [];
    while (gaps.length < seeds && !onlyCached) {
      console.error(`Running ${this.#peer} on ${task.name}, seed ${gaps.length}`);
      gaps.push(await gapsOf(this.#search, task, gaps.length));
      this.#cache[task.name] = { key, gaps };
      writeFileSync(this.#path, `${JSON.stringify(this.#cache)}\n`);
    }
    return gaps.slice(0, seeds);
  }

  close(): void {
    this.#process?.child.stdin.end();
  }

  readonly #search: Searcher = async (task, seed, measure) => {
    if (this.#process === undefined) {
      const child = startPython(SCRIPT, [this.#peer], 1);
      this.#process = { child, lines: createInterface(child.stdout)[Symbol.asyncIterator]() };
    }
    const { child, lines } = this.#process;
    const send = (message: unknown): boolean => child.stdin.write(`${JSON.stringify(message)}\n`);
    const { trials, axes, constraints = 0, reference = null, noise } = task;
    const objectives = objectiveCount(task);
    send({ seed, trials, axes, objectives, constraints, reference, noisy: noise !== undefined });
    for (let trial = 0; trial < trials; trial++) {
      const { value } = await lines.next();
      if (value === undefined) {
        throw new Error(`${this.#peer} stopped during ${task.name}. Its own message is above.`);
      }
      send(measure(JSON.parse(value) as Point));
    }
  };
}
