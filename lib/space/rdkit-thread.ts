// Runs RDKit. On a thread, its memory goes when the thread does, and a molecule that takes long holds up no one.
import { parentPort, workerData } from "node:worker_threads";

import type { Log, MainModule } from "@rdkit/rdkit";

import { type ErrorCode, KrigeError } from "../core/errors.js";
import { explainAbsence } from "../core/optional.js";
import type { Molecule, Molecules } from "./rdkit.js";

/** Errors lose their codes between threads. */
export type RdkitAnswer = Molecules | { readonly code: ErrorCode; readonly message: string };

const ignore = (): void => undefined;

function read(rdkit: MainModule, log: Log | null, smiles: string): Molecule {
  log?.clear_buffer();
  const molecule = rdkit.get_mol(smiles);
  if (molecule === null) {
    const [line = ""] = (log?.get_buffer() ?? "").split("\n");
    return {
      problem: line.replace(/^\[.*?\] (SMILES Parse Error: )?|( for input| while parsing):.*/g, ""),
    };
  }
  try {
    // JSON has no word for what is not finite.
    const text = molecule.get_descriptors().replace(/:\s*-?(nan|inf\w*)/gi, ":null");
    return {
      canonical: molecule.get_smiles(),
      descriptors: JSON.parse(text) as Record<string, number | null>,
    };
  } finally {
    molecule.delete();
  }
}

async function answer(all: readonly string[]): Promise<RdkitAnswer> {
  try {
    const { default: load } = await import("@rdkit/rdkit").catch(
      explainAbsence("Computing descriptors from smiles", "@rdkit/rdkit"),
    );
    // Its types declare an ES module's default export, in a CommonJS package.
    const start = load as unknown as (options: object) => Promise<MainModule>;
    const rdkit = await start({ print: ignore, printErr: ignore });
    const log = rdkit.set_log_capture("rdApp.error");
    return {
      rdkit: rdkit.version(),
      bySmiles: new Map(all.map((smiles) => [smiles, read(rdkit, log, smiles)])),
    };
  } catch (error) {
    if (error instanceof KrigeError) {
      return { code: error.code, message: error.message };
    }
    throw error;
  }
}

parentPort?.postMessage(await answer(workerData as string[]));
