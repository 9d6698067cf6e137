import type { JSX } from "preact";

/** They belong to what is shown, so they stay as long as it does. */
export function Warnings({ of }: { readonly of: readonly string[] }): JSX.Element | null {
  return of.length === 0 ? null : (
    <ul class="notices" aria-label="Warnings">
      {[...new Set(of)].map((message) => (
        <li key={message}>{message}</li>
      ))}
    </ul>
  );
}
