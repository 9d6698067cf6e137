import { env } from "node:process";
import { fileURLToPath } from "node:url";

import { defineConfig } from "vitest/config";

import { noSkips } from "./test/no-skips.js";

const lib = fileURLToPath(new URL("lib/", import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^krige$/, replacement: `${lib}index.ts` },
      { find: /^krige\/(\w+)$/, replacement: `${lib}$1/index.ts` },
    ],
  },
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/setup.ts"],
    testTimeout: 120_000,
    maxWorkers: "100%",
    reporters: env.CI ? ["dot", noSkips] : ["dot"],
  },
});
