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
} as const;
