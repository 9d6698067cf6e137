import { env, platform } from "node:process";
import { fileURLToPath } from "node:url";

import { defineConfig } from "vitest/config";

import { skips } from "./test/skips.js";
import { LEFT_OUT, SUITES } from "./test/windows/selection.js";

const lib = fileURLToPath(new URL("lib/", import.meta.url));

/** The tests of the scripts that take long. */
const slow = {
  "test:release": ["test/{release,page}/*.test.ts", "test/{plots/reports,docs/commands}.test.ts"],
  release: ["test/shipped/*.test.ts"],
}[env.npm_lifecycle_event];

const onWindows = [
  `test/{${SUITES.join()}}/*.test.ts`,
  ...Object.keys(LEFT_OUT).map((name) => `!test/${name}`),
];

export default defineConfig({
  resolve: {
    alias: [
      { find: /^krige$/, replacement: `${lib}index.ts` },
      { find: /^krige\/(\w+)$/, replacement: `${lib}$1/index.ts` },
    ],
  },
  test: {
    include:
      platform === "win32"
        ? onWindows
        : (slow ?? [
            "test/**/*.test.ts",
            "!test/{release,shipped,windows}/**",
            "!test/docs/commands.*",
          ]),
    // Extra certificates add 50 ms to the start of each of the thousand programs that tests run.
    env: slow ? {} : { NODE_EXTRA_CA_CERTS: "" },
    setupFiles: ["test/setup.ts"],
    // Under Wine, a program takes several times as long to start.
    testTimeout: slow || env.KRIGE_FUZZ ? 3_600_000 : platform === "win32" ? 600_000 : 120_000,
    hookTimeout: slow ? 3_600_000 : undefined,
    expect: { poll: { timeout: 60_000 } },
    maxWorkers: "100%",
    // Files share a process, so that the library is loaded once and stays warm.
    isolate: false,
    restoreMocks: true,
    reporters: ["dot", skips],
  },
});
