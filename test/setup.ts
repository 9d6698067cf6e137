import fc from "fast-check";

fc.configureGlobal({ seed: 20_08, numRuns: 40 });
