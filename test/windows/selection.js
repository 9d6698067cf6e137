// Which tests run on Windows.

/** Each is a folder of test/. */
export const SUITES = [
  "changes",
  "cli",
  "evaluators",
  "formats",
  "sheets",
  "storage",
  "study",
  "tables",
  "windows",
];

/** The files of those folders that cannot run there, and why. */
export const LEFT_OUT = {
  "evaluators/queue.test.ts": "It starts and restarts Redis, which has no build for Windows.",
  "storage/full-disk.test.ts": "It fills the disk by `ulimit`, which Windows lacks.",
};
