// Stands in for `node:util` in a browser, so that pages can use the library's checks and columns.

export function inspect(value: unknown): string {
  return typeof value === "number" || value === undefined ? String(value) : JSON.stringify(value);
}
