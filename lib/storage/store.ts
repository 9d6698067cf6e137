import type { Params } from "../space/search-space.js";

/** A value for each objective, by name. */
export type Values = Readonly<Record<string, number>>;

/** How a trial ended. */
export type Outcome<V = Values> =
  | { readonly state: "completed"; readonly values: V }
  | { readonly state: "failed"; readonly values?: undefined; readonly reason: string };

export type NewTrial<P = Params, V = Values> = { readonly params: P } & (
  Outcome<V> | { readonly state: "pending"; readonly values?: undefined }
);

/** One try: `params` in, `values` out. Ids count from 1, in the order of creation. */
export type Trial<P = Params, V = Values> = { readonly id: number } & NewTrial<P, V>;

export type CompletedTrial<P = Params, V = Values> = Trial<P, V> & { readonly state: "completed" };

/** Where one study keeps its trials. Each call takes effect whole or not at all. */
export interface TrialStore {
  /** Every trial, by rising id. The trials never change afterwards; a later call gives new ones. */
  trials(): Promise<readonly Trial[]>;
  /** Gives `trials` the next ids, in their order. */
  append(trials: readonly NewTrial[]): Promise<Trial[]>;
  /**
   * Ends the trial if it is pending, and otherwise leaves it as it is.
   * @returns The trial as it now stands, or `undefined` if there is none with that id.
   */
  finish(id: number, outcome: Outcome): Promise<Trial | undefined>;
  close(): Promise<void>;
}
