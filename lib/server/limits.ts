// What one request, and one server, may ask for. docs/server.md lists them.

export const LIMITS = {
  bodyBytes: 8 * 2 ** 20,
  nesting: 32,
  /** Rows or points in one request. */
  rows: 10_000,
  /** Trials staged in one request, and asked for in one. */
  staged: 1000,
  asked: 100,
  /** Of one study. */
  trials: 100_000,
  variables: 200,
  levels: 200_000,
  /** SMILES in one study, and their characters in all. */
  molecules: 2000,
  smilesText: 200_000,
  /** Characters in a reason, a label or a description. */
  text: 2000,
  /** Requests that compute, running or waiting. */
  computing: 128,
  sockets: 1000,
  /** Of a table whose emulators are compared: its outputs, their cells, and its inputs with each label counted as one. */
  emulatedOutputs: 100,
  emulatedValues: 30_000,
  emulatedWidth: 500,
  /** Comparisons that are running or waiting, and the time that one may run. */
  comparing: 8,
  comparingMinutes: 30,
  /** Comparisons that are kept, their memory in all, and for how long after their last use. */
  comparisons: 32,
  comparisonBytes: 512 * 2 ** 20,
  comparisonHours: 24,
} as const;
