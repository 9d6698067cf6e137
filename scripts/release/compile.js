// Cross-compiles the addon with Zig, which is Clang with the C and C++ libraries of every platform. Objects and binaries
// are kept under a digest of all that goes into them.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";

import { fail, root } from "../shell.js";
import { digestOf } from "../steps.js";
import { defines, flagsOf, units } from "../units.js";
import { TARGETS } from "./targets.js";
import { cache, cached, scratchFolder, zigFolder } from "./tools.js";

/** @typedef {import("./targets.js").Target} Target */

const NODE_API = "node_modules/node-api-headers";
const HEADERS = ["native/vendor/eigen", "node_modules/node-addon-api", `${NODE_API}/include`];
const WINDOWS_HOST = "scripts/release/windows_host.cpp";
const MUSL_HEAP = "scripts/release/musl_heap.cpp";
const EXPORTS = "scripts/release/exports.map";

const COMPILING = [
  ...["-g0", "-fPIC", "-fomit-frame-pointer", "-ffunction-sections", "-fdata-sections"],
  ...["-fvisibility-inlines-hidden", "-DBUILDING_NODE_EXTENSION", "-I.", "-Inative"],
  // Clang poses as GCC 4.2. Eigen works round GCC's faults with assembly that slows Clang's code or, for Windows, does not
  // compile: one where 10 × major + minor is under 63, and another from major 6 on. This version has neither.
  "-fgnuc-version=5.13",
  ...defines.map((definition) => `-D${definition}`),
  ...HEADERS.flatMap((folder) => ["-isystem", folder]),
  // As in GCC, only where the source asks. More makes the binary a tenth larger, and no faster.
  "-fno-unroll-loops",
];

const COMPILING_FOR = {
  linux: [],
  // With MinGW and an ABI older than this, Eigen wraps its vector types in classes, and its AVX-512 does not compile.
  win32: ["-U__GXX_ABI_VERSION", "-D__GXX_ABI_VERSION=1004"],
  // Apple's calling convention demands a frame pointer.
  darwin: ["-fno-omit-frame-pointer"],
};

const LINKING = {
  // Node has a C++ library of its own, and neither must see the other's symbols.
  linux: [`-Wl,--version-script=${EXPORTS}`, "-Wl,--gc-sections"],
  win32: ["-Wl,--gc-sections"],
  darwin: [
    "-Wl,-undefined,dynamic_lookup",
    "-Wl,-dead_strip",
    "-Wl,-x",
    "-Wl,-install_name,krige.node",
  ],
};

const ending = new AbortController();
process.once("exit", () => {
  ending.abort();
});

let idleProcessors = availableParallelism();
/** @type {(() => void)[]} */
const waiting = [];

/**
 * Runs `zig c++` when a processor is free.
 * @param {string} title
 * @param {readonly string[]} args
 * @param {string} output
 * @returns {Promise<void>}
 */
async function zig(title, args, output) {
  const program = join(await zigFolder(), "zig");
  if (idleProcessors-- <= 0) {
    await new Promise((resolve) =>
      waiting.push(() => {
        resolve(undefined);
      }),
    );
  }
  console.error(title);
  const env = {
    ...process.env,
    // The first holds the C++ library of each target. The second would only keep every object twice.
    ZIG_GLOBAL_CACHE_DIR: join(cache, "zig"),
    ZIG_LOCAL_CACHE_DIR: join(dirname(output), "zig"),
  };
  try {
    const options = { cwd: root, env, maxBuffer: 2 ** 28, signal: ending.signal };
    const { stderr } = await promisify(execFile)(program, ["c++", ...args, "-o", output], options);
    process.stderr.write(stderr);
  } catch (error) {
    fail(String(error));
  }
  idleProcessors++;
  waiting.shift()?.();
}

/**
 * @param {readonly string[]} sources
 * @returns {string[]} Those, and the project's headers that they include, directly or not.
 */
function withHeaders(sources) {
  const files = new Set(sources);
  for (const file of files) {
    const text = fs.readFileSync(join(root, file), "utf8");
    for (const [, name = ""] of text.matchAll(/^\s*#\s*include "(.+?)"/gm)) {
      const beside = join(dirname(file), name);
      files.add(fs.existsSync(join(root, beside)) ? beside : join("native", name));
    }
  }
  return [...files];
}

/**
 * @param {...unknown} inputs
 * @returns {string}
 */
function keyOf(...inputs) {
  return createHash("sha256").update(JSON.stringify(inputs)).digest("hex").slice(0, 24);
}

/** @returns {ReturnType<typeof units>[number]} */
function windowsHostUnit() {
  const names =
    fs
      .readFileSync(join(root, NODE_API, "def/node_api.def"), "utf8")
      .match(/^(napi|node_api)_\w+/gm) ?? [];
  const list = names.map((name) => `KRIGE_FUNCTION(${name})`).join(" ");
  const text = `#define KRIGE_NODE_API ${list}\n#include "${WINDOWS_HOST}"\n`;
  return { name: "host", sources: [WINDOWS_HOST], text };
}

/**
 * Parsing Eigen once for all the units saves a fifth of a build.
 * @param {string} title
 * @param {readonly string[]} flags
 * @returns {Promise<string>} The precompiled header.
 */
async function precompile(title, flags) {
  const header = join(scratchFolder(), "common.hpp");
  const names = ["Eigen/Core", "algorithm", "functional", "memory", "vector"];
  fs.writeFileSync(header, names.map((name) => `#include <${name}>\n`).join(""));
  const args = [...flags, "-fpch-instantiate-templates", "-x", "c++-header", header];
  await zig(`Parsing Eigen for ${title}`, args, `${header}.pch`);
  return `${header}.pch`;
}

/**
 * @param {Target} target
 * @param {string} isa
 * @param {readonly string[]} [extraFlags]
 * @returns {Promise<string>} The binary's path in the cache.
 */
export async function crossCompile({ platform, libc, triple }, isa, extraFlags = []) {
  // Zig spells -march=x86-64-v3 as -mcpu=x86_64_v3.
  const own = flagsOf("gcc", isa).map((flag) =>
    flag.startsWith("-march=") ? `-mcpu=${flag.slice(7).replaceAll("-", "_")}` : flag,
  );
  const flags = [
    "-target",
    triple,
    ...own,
    ...COMPILING,
    ...COMPILING_FOR[platform],
    ...extraFlags,
  ];
  const tools = digestOf(["scripts/release/requirements.txt", ...HEADERS]);
  const parts = units("");
  const linkerFlags = [...LINKING[platform]];
  if (platform === "win32") {
    parts.push(windowsHostUnit());
  } else if (libc === "musl") {
    parts.push({ name: "heap", sources: [MUSL_HEAP], text: `#include "${MUSL_HEAP}"\n` });
    linkerFlags.push("-Wl,--wrap,malloc", "-Wl,--wrap,free");
  }
  const title = `${triple}, ${isa}`;
  /** @type {Promise<string> | undefined} */
  let common;
  const objects = await Promise.all(
    parts.map(async ({ name, sources, text }) => {
      const digest = digestOf(withHeaders(sources));
      return cached(`objects/${name}-${keyOf(tools, flags, text, digest)}.o`, async (path) => {
        const unit = join(dirname(path), `${name}.cpp`);
        fs.writeFileSync(unit, text);
        const header = await (common ??= precompile(title, flags));
        await zig(
          `Compiling ${name} for ${title}`,
          [...flags, "-include-pch", header, "-c", unit],
          path,
        );
        if (digestOf(withHeaders(sources)) !== digest) {
          fail(`The sources of ${name} changed during the build. Run it again.`);
        }
      });
    }),
  );
  // No processor is named, so that the levels share one C++ library. The linker strips: on macOS it also signs, and
  // stripping afterwards would break the signature.
  const linking = ["-target", triple, "-shared", "-O2", "-s", ...linkerFlags, ...objects];
  return cached(`binaries/${keyOf(linking, digestOf([EXPORTS]))}/krige.node`, async (path) =>
    zig(`Linking for ${title}`, linking, path),
  );
}

/**
 * @param {string} source - One file of C.
 * @param {".exe" | ".dll"} ending
 * @returns {Promise<string>} Its path in the cache.
 */
export async function compileForWindows(source, ending) {
  const flags = ["-target", TARGETS.windows.triple, "-O2", "-s", "-nostdlib++", "-x", "c"];
  return cached(`binaries/${keyOf(flags, digestOf([source]))}${ending}`, async (path) =>
    zig(`Compiling ${source}`, [...flags, source, ...(ending === ".dll" ? ["-shared"] : [])], path),
  );
}
