// Where a comparison is, on the page and on the server.
import { EMULATE } from "../navigation.js";

export function linkToComparison(id: string): string {
  return `${EMULATE}?${new URLSearchParams({ comparison: id }).toString()}`;
}

export function comparisonIn(fragment: string): string | undefined {
  const id = new URLSearchParams(fragment.slice(EMULATE.length)).get("comparison");
  return id === null || id === "" ? undefined : id;
}

export function pathOf({ id }: { readonly id: string }): string {
  return `/comparisons/${encodeURIComponent(id)}`;
}
