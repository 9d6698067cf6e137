import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** Of the system's Chromium, if it is on the PATH. */
export const executablePath: string | undefined = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser"].map((name) => join(folder, name)))
  .find((path) => existsSync(path));
