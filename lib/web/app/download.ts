import type { Client } from "../../client/index.js";

export function saveAs(name: string, contents: Blob): void {
  const href = URL.createObjectURL(contents);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => {
    URL.revokeObjectURL(href);
  }, 60_000);
}

/** A plain link could not carry the token. */
export async function download(client: Client, path: string, name: string): Promise<undefined> {
  saveAs(name, await (await client.connection.send("GET", path)).blob());
}
