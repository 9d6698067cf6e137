import { readFile } from "node:fs/promises";

/** A file that the build made from lib/web. This module is two folders deep both in lib/ and in dist/. */
export async function readAsset(name: string): Promise<string> {
  return readFile(new URL(`../../dist/web/${name}`, import.meta.url), "utf8");
}
