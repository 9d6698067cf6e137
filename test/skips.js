import console from "node:console";
import { env } from "node:process";

/** A Vitest reporter that names the tests which need something that this machine lacks. `.ci/run` allows none. */
export const skips = {
  onTestRunEnd(modules) {
    const names = modules
      .flatMap((module) => [...module.children.allTests("skipped")])
      .map(({ fullName }) => `\n  ${fullName}`);
    if (names.length > 0 && env.KRIGE_NO_SKIPS) {
      throw new Error(`Skipped tests:${names.join("")}`);
    }
    if (names.length > 0 && env.npm_lifecycle_event?.startsWith("test")) {
      console.log(
        `These need PostgreSQL, Redis or Chromium, and were skipped. CONTRIBUTING.md says how to run them.${names.join("")}`,
      );
    }
  },
};
