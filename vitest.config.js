import { env } from "node:process";
import { fileURLToPath } from "node:url";

import { defineConfig } from "vitest/config";

import { skips } from "./test/skips.js";

const lib = fileURLToPath(new URL("lib/", import.meta.url));

const isRelease = env.npm_lifecycle_event === "test:release";

export default defineConfig({
  resolve: {
    alias: [
      { find: /^krige$/, replacement: `${lib}index.ts` },
      { find: /^krige\/(\w+)$/, replacement: `${lib}$1/index.ts` },
    ],
  },
  test: {
    include: isRelease
      ? ["test/{release,page}/*.test.ts", "test/plots/reports.test.ts"]
      : ["test/**/*.test.ts", "!test/release/**"],
    // Extra certificates add 50 ms to the start of each of the thousand programs that tests run.
    env: isRelease ? {} : { NODE_EXTRA_CA_CERTS: "" },
    setupFiles: ["test/setup.ts"],
    testTimeout: isRelease || env.KRIGE_FUZZ ? 3_600_000 : 120_000,
    hookTimeout: isRelease ? 3_600_000 : undefined,
    expect: { poll: { timeout: 60_000 } },
    maxWorkers: "100%",
    // Files share a process, so that the library is loaded once and stays warm.
    isolate: false,
    restoreMocks: true,
    reporters: ["dot", skips],
  },
});
