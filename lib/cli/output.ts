// Results go to standard output; progress and warnings go to standard error.
import { describeDiagnosis, type Diagnosis } from "../core/diagnosis.js";
import type { KrigeWarning } from "../core/warnings.js";

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value, undefined, 2)}\n`);
}

export function printLines(lines: readonly string[]): void {
  process.stdout.write(lines.map((line) => `${line}\n`).join(""));
}

export function printWarning({ message }: KrigeWarning): void {
  // On a terminal, a progress bar may be on this line.
  process.stderr.write(`${process.stderr.isTTY ? "\r\x1b[K" : ""}warning: ${message}\n`);
}

/** @param diagnoses - By outcome. */
export function printDiagnoses(diagnoses: Readonly<Record<string, Diagnosis>>): void {
  for (const [name, diagnosis] of Object.entries(diagnoses)) {
    process.stderr.write(`${describeDiagnosis(name, diagnosis)}\n`);
  }
}

/** Aligned columns: this many of text, on the left, and then numbers. */
export function printTable(textColumns: number, rows: readonly (readonly string[])[]): void {
  const widthOf = (c: number): number => Math.max(...rows.map((row) => row[c]?.length ?? 0));
  for (const row of rows) {
    const cells = row.map((cell, c) =>
      c < textColumns ? cell.padEnd(widthOf(c)) : cell.padStart(widthOf(c)),
    );
    process.stdout.write(`${cells.join("  ").trimEnd()}\n`);
  }
}
