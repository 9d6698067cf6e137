// Runs clang-format and clang-tidy over all of the C++. `--format` rewrites the files instead.
import { execFile } from "node:child_process";
import { mkdirSync, readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

import { fail, root, run, succeeds } from "./shell.js";

/** Versions format differently, and older ones take minutes over Eigen's headers. */
const LLVM_VERSION = 22;

/**
 * @param {string} name
 * @returns {string}
 */
function findTool(name) {
  const found = [`${name}-${LLVM_VERSION}`, name].find((tool) => succeeds(tool, ["--version"]));
  return found ?? fail(`${name} was not found. Install version ${LLVM_VERSION} of it.`);
}

/** Parsed once for all the sources, which saves a third of the time. */
const EIGEN = "build/eigen.pch";

const FLAGS = [
  ...["-std=c++20", "-Wall", "-Wextra", "-DNAPI_CPP_EXCEPTIONS", "-Inative"],
  ...["-isystem", "native/vendor/eigen", "-isystem", "node_modules/node-addon-api"],
  ...["-isystem", "node_modules/node-api-headers/include"],
];

/**
 * @param {string[]} sources - Used up as they are checked.
 * @returns {Promise<void>}
 */
async function tidy(sources) {
  const tool = findTool("clang-tidy");
  const flags = [...FLAGS, "-include-pch", EIGEN];
  for (let source = sources.pop(); source !== undefined; source = sources.pop()) {
    try {
      await promisify(execFile)(tool, ["--quiet", source, "--", ...flags], { cwd: root });
    } catch (error) {
      console.error(error instanceof Error && "stdout" in error ? error.stdout : error);
      process.exitCode = 1;
    }
  }
}

const files = ["native", "bindings", "test/native", "bench/native"]
  .flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true, encoding: "utf8" }).map((name) =>
      join(folder, name),
    ),
  )
  .filter((path) => /\.[ch]pp$/.test(path) && !path.includes("vendor"));

if (process.argv.includes("--format")) {
  run(findTool("clang-format"), ["-i", ...files]);
} else {
  run(findTool("clang-format"), ["--dry-run", "--Werror", ...files]);
  mkdirSync(join(root, "build"), { recursive: true });
  run(findTool("clang++"), [
    ...FLAGS,
    "-fpch-instantiate-templates",
    "-x",
    "c++-header",
    "native/math/types.hpp",
    "-o",
    EIGEN,
  ]);
  const sources = files.filter((path) => path.endsWith(".cpp"));
  await Promise.all(Array.from({ length: availableParallelism() }, async () => tidy(sources)));
}
