/** A Vitest reporter that fails the run if any test did not run. CI allows none to be skipped. */
export const noSkips = {
  onTestRunEnd(modules) {
    const skipped = modules.flatMap((module) => [...module.children.allTests("skipped")]);
    if (skipped.length > 0) {
      throw new Error(`Skipped tests: ${skipped.map(({ fullName }) => fullName).join("; ")}`);
    }
  },
};
