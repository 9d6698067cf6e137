// From a variable's SMILES to a few descriptors that do not repeat each other.
import { at, own, show, showAll } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import { sum } from "../core/statistics.js";
import type { WarningHandler } from "../core/warnings.js";
import { type Molecules, readMolecules } from "./rdkit.js";
import {
  type MolecularVariable,
  type MoleculeTable,
  needsDescriptors,
  withComputed,
} from "./smiles.js";
import type { Variable } from "./variable.js";

/**
 * RDKit's keys, and their names. Of two that say the same the earlier is kept, so size and polarity come first.
 * Its kappa shape indices are left out: they are undefined for small molecules, and meaningless for salts.
 */
const CANDIDATES = Object.entries({
  amw: "molecular weight",
  CrippenClogP: "logP",
  tpsa: "TPSA",
  NumHBD: "H-bond donors",
  NumHBA: "H-bond acceptors",
  FractionCSP3: "fraction of sp3 carbons",
  NumAromaticRings: "aromatic rings",
  NumRotatableBonds: "rotatable bonds",
  NumRings: "rings",
  NumHeteroatoms: "heteroatoms",
  NumHeavyAtoms: "heavy atoms",
  CrippenMR: "molar refractivity",
  labuteASA: "surface area",
  NumHeterocycles: "heterocycles",
  NumAmideBonds: "amide bonds",
  NumBridgeheadAtoms: "bridgehead atoms",
  NumSpiroAtoms: "spiro atoms",
  NumAtomStereoCenters: "stereocentres",
  chi1v: "connectivity chi1v",
  chi2v: "connectivity chi2v",
  chi3v: "connectivity chi3v",
  chi4v: "connectivity chi4v",
});

/**
 * A descriptor is redundant if those before it explain this much of its variance: the customary variance
 * inflation factor of 10. Raising it keeps more, and each one kept is a length scale to learn.
 */
const MOST_EXPLAINED = 0.9;

/** Sums of atoms' shares differ in their last bits with the order in which a SMILES lists the atoms. */
function rounded(value: number | null | undefined): number {
  return Number((value ?? NaN).toFixed(4)) + 0;
}

function dot(first: readonly number[], second: readonly number[]): number {
  return sum(first.map((value, k) => value * at(second, k)));
}

/**
 * The places of the columns that are finite, vary, and are not explained by earlier ones, by Gram–Schmidt.
 * Unlike a limit on pairs' correlations, this leaves n molecules at most n − 1.
 */
export function independentColumns(columns: readonly (readonly number[])[]): number[] {
  const basis: number[][] = [];
  return columns.flatMap((column, place) => {
    if (!column.every(Number.isFinite) || new Set(column).size < 2) {
      return [];
    }
    const mean = sum(column) / column.length;
    const centred = column.map((value) => value - mean);
    const residual = basis.reduce((rest, unit) => {
      const along = dot(rest, unit);
      return rest.map((value, k) => value - along * at(unit, k));
    }, centred);
    const unexplained = dot(residual, residual);
    if (unexplained <= (1 - MOST_EXPLAINED) * dot(centred, centred)) {
      return [];
    }
    basis.push(residual.map((value) => value / Math.sqrt(unexplained)));
    return [place];
  });
}

function tableFor(
  { name, smiles }: MolecularVariable,
  { rdkit, bySmiles }: Molecules,
  onWarning: WarningHandler,
): MoleculeTable {
  const rows = new Map<string, number[]>();
  const distinct = new Map<string, { readonly labels: string[]; readonly row: number[] }>();
  for (const [label, text] of Object.entries(smiles)) {
    const molecule = bySmiles.get(text) ?? { problem: "" };
    if ("problem" in molecule) {
      const detail = molecule.problem.replace(/\s+/g, " ").replace(/^.+/, " ($&)");
      throw new KrigeError(
        "INVALID_DEFINITION",
        `The SMILES of ${show(label)} in the variable ${show(name)}, ${show(text)}, is not a molecule that RDKit can read${detail}. ` +
          'Correct it. Metals and ions go in brackets, as in "[Na+].[OH-]", and "" stands for none.',
      );
    }
    const same = distinct.get(molecule.canonical) ?? {
      labels: [],
      row: CANDIDATES.map(([key]) => rounded(own(molecule.descriptors, key))),
    };
    same.labels.push(label);
    distinct.set(molecule.canonical, same);
    rows.set(text, same.row);
  }
  const molecules = [...distinct.values()];
  for (const { labels } of molecules.filter((same) => same.labels.length > 1)) {
    onWarning({
      code: "SAME_MOLECULE",
      message: `${showAll(labels)} of the variable ${show(name)} are the same molecule. They stay separate labels. If that is not meant, correct their smiles.`,
    });
  }
  const kept = independentColumns(CANDIDATES.map((_, d) => molecules.map(({ row }) => at(row, d))));
  return {
    rdkit,
    names: kept.map((d) => at(CANDIDATES, d)[1]),
    rows: new Map([...rows].map(([text, row]) => [text, kept.map((d) => at(row, d))])),
  };
}

/** A parsed definition, with the descriptors that it lacks. It is the same object, and RDKit is not loaded, if it lacks none. */
export async function withDescriptors<D extends { readonly variables: readonly Variable[] }>(
  definition: D,
  onWarning: WarningHandler,
): Promise<D> {
  const lacking = definition.variables.filter(needsDescriptors);
  if (lacking.length === 0) {
    return definition;
  }
  const molecules = await readMolecules(lacking.flatMap(({ smiles }) => Object.values(smiles)));
  const variables = definition.variables.map((variable) =>
    needsDescriptors(variable)
      ? withComputed(variable, [tableFor(variable, molecules, onWarning)])
      : variable,
  );
  return { ...definition, variables };
}
