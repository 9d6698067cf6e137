import type { Params } from "../space/variable.js";

/** A value for each outcome, by name. */
export type Values = Readonly<Record<string, number>>;

interface Measured<V> {
  /** The known noise variance of those values that have one. */
  readonly noiseVariance?: Partial<V>;
}

/** Where a trial stands. A partial one has some of its values, and can be told the rest later. */
export type Progress<V = Values> =
  | { readonly state: "pending"; readonly values?: undefined }
  | ({ readonly state: "partial"; readonly values: Partial<V> } & Measured<V>)
  | ({ readonly state: "completed"; readonly values: V } & Measured<V>)
  | { readonly state: "failed"; readonly values?: undefined; readonly reason: string };

export type NewTrial<P = Params, V = Values> = { readonly params: P } & Progress<V>;

/** One try: `params` in, `values` out. Ids count from 1, in the order of creation. */
export type Trial<P = Params, V = Values> = { readonly id: number } & NewTrial<P, V>;

export type CompletedTrial<P = Params, V = Values> = Trial<P, V> & { readonly state: "completed" };

/** Where one study keeps its trials. Each call takes effect whole or not at all. */
export interface TrialStore {
  /** Every trial, by rising id. A trial that has not changed is the same object as before. */
  trials(): Promise<readonly Trial[]>;
  /** Gives `trials` the next ids, in their order. */
  append(trials: readonly NewTrial[]): Promise<Trial[]>;
  /**
   * Replaces a trial's progress by what `advance` makes of it, with no other change in between. If
   * `advance` throws, or returns the trial itself, nothing changes.
   * @returns The trial as it now stands, or `undefined` if there is none with that id.
   */
  update(id: number, advance: (trial: Trial) => Progress): Promise<Trial | undefined>;
  close(): Promise<void>;
}
