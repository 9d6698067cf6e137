// Asks RDKit about molecules, on a thread that lasts for one request.
import { once } from "node:events";
import { Worker } from "node:worker_threads";

import { KrigeError, messageOf } from "../core/errors.js";
import { installation } from "../core/files.js";
import { Turns } from "../core/turns.js";
import type { RdkitAnswer } from "./rdkit-thread.js";

export type Molecule =
  | { readonly canonical: string; readonly descriptors: Readonly<Record<string, number | null>> }
  | { readonly problem: string };

export interface Molecules {
  /** Its version. */
  readonly rdkit: string;
  readonly bySmiles: ReadonlyMap<string, Molecule>;
}

/** A reagent takes a millisecond or two. Counting the paths of a dense cage can take for ever. */
const MOST_SECONDS = 120;

/** One thread at a time, since each has its own copy of RDKit. */
const turns = new Turns();
/** A preview and its revision, or the rounds of a watched sheet, ask the same again. */
let latest: Molecules | undefined;

async function onThread(smiles: readonly string[]): Promise<Molecules> {
  installation();
  // Only when it is written so does Next.js follow the thread's own imports, to RDKit.
  const thread = new Worker(new URL("../../dist/space/rdkit-thread.js", import.meta.url), {
    workerData: smiles,
    execArgv: [],
  });
  const signal = AbortSignal.timeout(1000 * MOST_SECONDS);
  const [answer] = (await once(thread, "message", { signal })
    .catch((cause: unknown) => {
      throw signal.aborted
        ? new KrigeError(
            "LIMIT_EXCEEDED",
            `RDKit took over ${MOST_SECONDS} s for these smiles. Leave out the largest molecules, or give descriptors.`,
          )
        : new KrigeError(
            "INVALID_DEFINITION",
            `RDKit failed on these smiles: ${messageOf(cause)}. Check them, or give descriptors.`,
            { cause },
          );
    })
    .finally(async () => thread.terminate())) as [RdkitAnswer];
  if ("code" in answer) {
    throw new KrigeError(answer.code, answer.message);
  }
  return answer;
}

export async function readMolecules(smiles: readonly string[]): Promise<Molecules> {
  return turns.take(async () => {
    if (latest === undefined || !smiles.every((one) => latest?.bySmiles.has(one))) {
      latest = await onThread([...new Set(smiles)]);
    }
    return latest;
  });
}
