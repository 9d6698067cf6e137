// A variable's descriptors are its own, and then those computed from its SMILES. This parts and joins the two.
import { own, show } from "../core/checks.js";
import type { CategoricalVariable, Variable } from "./variable.js";

export { withoutComputed } from "./as-written.js";

/** Computed descriptors by SMILES, so that they hold for a molecule under any label. */
export interface MoleculeTable {
  readonly rdkit: string;
  readonly names: readonly string[];
  readonly rows: ReadonlyMap<string, readonly number[]>;
}

export type MolecularVariable = CategoricalVariable & Required<Pick<CategoricalVariable, "smiles">>;

export function hasSmiles(variable: Variable): variable is MolecularVariable {
  return variable.type === "categorical" && variable.smiles !== undefined;
}

export function needsDescriptors(variable: Variable): variable is MolecularVariable {
  return hasSmiles(variable) && variable.computed === undefined;
}

export function tableOf({ computed, descriptors = {} }: CategoricalVariable): MoleculeTable[] {
  if (computed === undefined) {
    return [];
  }
  const { rdkit, names } = computed;
  const rows = Object.entries(computed.smiles).flatMap(([label, smiles]) => {
    const row = own(descriptors, label) ?? [];
    return row.length < names.length
      ? []
      : [[smiles, row.slice(row.length - names.length)] as const];
  });
  return [{ rdkit, names, rows: new Map(rows) }];
}

/**
 * Adds the descriptors of the first table that has all its molecules, or else all but retired ones.
 * @param written - With nothing computed. It is returned if no table will do.
 */
export function withComputed(
  written: CategoricalVariable,
  tables: readonly MoleculeTable[],
): CategoricalVariable {
  const { smiles, descriptors: given, values } = written;
  if (smiles === undefined) {
    return written;
  }
  const covering = (labels: readonly string[]): MoleculeTable | undefined =>
    tables.find(({ rows }) => labels.every((label) => rows.has(own(smiles, label) ?? "")));
  const table = covering(Object.keys(smiles)) ?? covering(values.map(String));
  if (table === undefined) {
    return written;
  }
  const described = Object.entries(smiles).flatMap(([label, molecule]) => {
    const [first, last] = [given ? own(given, label) : [], table.rows.get(molecule)];
    return first && last ? [{ label, molecule, row: [...first, ...last] }] : [];
  });
  return {
    ...written,
    ...((given !== undefined || table.names.length > 0) && {
      descriptors: Object.fromEntries(described.map(({ label, row }) => [label, row])),
    }),
    computed: {
      rdkit: table.rdkit,
      names: table.names,
      smiles: Object.fromEntries(described.map(({ label, molecule }) => [label, molecule])),
    },
  };
}

export const SMILES_LIMITS = { labels: 10_000, characters: 1000 } as const;

/** What is wrong with a variable's SMILES, as far as can be told without RDKit. */
export function smilesProblem({
  values,
  retired = [],
  smiles,
  descriptors = {},
  computed,
}: CategoricalVariable): string | undefined {
  const short = Object.keys(computed?.smiles ?? {}).find(
    (label) => (own(descriptors, label)?.length ?? Infinity) < (computed?.names.length ?? 0),
  );
  if (short !== undefined) {
    return `${show(short)} has fewer descriptors than computed names. To give your own, take computed out.`;
  }
  if (smiles === undefined) {
    return undefined;
  }
  const missing = values.find((label) => !Object.hasOwn(smiles, label));
  if (missing !== undefined) {
    return `smiles has none for ${show(missing)}. Give each value one, or "" where nothing is added.`;
  }
  const known = new Set([...values, ...retired].map(String));
  if (known.size > SMILES_LIMITS.labels) {
    return `at most ${SMILES_LIMITS.labels} labels may have smiles. Use fewer, or give descriptors.`;
  }
  for (const [label, molecule] of Object.entries(smiles)) {
    if (!known.has(label)) {
      return `smiles lists ${show(label)}, which is not among its values. Correct it, or take it out.`;
    }
    if (molecule.length > SMILES_LIMITS.characters) {
      return `the SMILES of ${show(label)} has over ${SMILES_LIMITS.characters} characters. For so large a molecule, give descriptors.`;
    }
    // RDKit takes what follows a space for a name, and so would read "CC O" as ethane.
    if (/[^!-~]/.test(molecule)) {
      return `the SMILES of ${show(label)} has a space, or a character that no SMILES has. Join the parts of a salt or a mixture with ".".`;
    }
  }
  return undefined;
}
