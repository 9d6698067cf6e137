// Fills native/vendor/eigen, which the package carries and git does not, from the first source that
// has Eigen 3.4: EIGEN3_INCLUDE_DIR or the system, Debian's package, or the upstream release.
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

import { fail, root, succeeds, unpackDebian } from "./shell.js";

const RELEASE_URL = "https://gitlab.com/libeigen/eigen/-/archive/3.4.0/eigen-3.4.0.tar.gz";

/** The release's archive has been repacked over the years, so its headers are what is pinned. */
const RELEASE_HEADERS_SHA256 = "435ec96cbb46db143fb19aac6ef953792b48e9b4475f8700265eeaf7545f6d5d";

const SYSTEM_FOLDERS = [
  "/usr/include/eigen3",
  "/usr/local/include/eigen3",
  "/opt/homebrew/include/eigen3",
  "/opt/homebrew/opt/eigen@3/include/eigen3",
  "/opt/local/include/eigen3",
];

/**
 * @param {string} folder - The one that holds `Eigen/`.
 * @returns {boolean}
 */
function holdsSupportedEigen(folder) {
  const macros = join(folder, "Eigen/src/Core/util/Macros.h");
  return (
    fs.existsSync(macros) &&
    /EIGEN_WORLD_VERSION 3\s+#define EIGEN_MAJOR_VERSION 4\s/.test(fs.readFileSync(macros, "utf8"))
  );
}

/** @returns {string | undefined} */
function installedEigen() {
  const named = process.env.EIGEN3_INCLUDE_DIR;
  if (named && !holdsSupportedEigen(named)) {
    fail(
      `EIGEN3_INCLUDE_DIR is ${named}, which has no Eigen 3.4. Name the folder that holds Eigen/.`,
    );
  }
  return [named ?? "", ...SYSTEM_FOLDERS].filter(Boolean).find(holdsSupportedEigen);
}

/**
 * @param {string} scratch
 * @returns {string | undefined}
 */
function debianEigen(scratch) {
  const folder = join(scratch, "usr/include/eigen3");
  return unpackDebian(["libeigen3-dev"], scratch) && holdsSupportedEigen(folder)
    ? folder
    : undefined;
}

/**
 * A digest of the names and contents of all files under `Eigen/`.
 * @param {string} folder
 * @returns {string}
 */
function headersDigest(folder) {
  const base = join(folder, "Eigen");
  const names = fs.readdirSync(base, { recursive: true, encoding: "utf8" });
  const hash = createHash("sha256");
  for (const name of names.map((path) => path.replaceAll("\\", "/")).sort()) {
    if (fs.statSync(join(base, name)).isFile()) {
      hash
        .update(`${name}\0`)
        .update(fs.readFileSync(join(base, name)))
        .update("\0");
    }
  }
  return hash.digest("hex");
}

/**
 * @param {string} scratch
 * @returns {Promise<string | undefined>}
 */
async function upstreamEigen(scratch) {
  try {
    const response = await fetch(RELEASE_URL, { signal: AbortSignal.timeout(120_000) });
    fs.writeFileSync(join(scratch, "eigen.tar.gz"), Buffer.from(await response.arrayBuffer()));
  } catch {
    return undefined;
  }
  if (!succeeds("tar", ["-xf", "eigen.tar.gz"], scratch)) {
    return undefined;
  }
  const folder = join(scratch, "eigen-3.4.0");
  if (headersDigest(folder) !== RELEASE_HEADERS_SHA256) {
    console.error("The downloaded Eigen is not release 3.4.0 as pinned, and was not used.");
    return undefined;
  }
  return folder;
}

/**
 * @param {string} source
 * @param {string} target
 * @returns {void}
 */
function copyLicences(source, target) {
  const upstream = fs.readdirSync(source).filter((name) => name.startsWith("COPYING"));
  /** @type {[string, string][]} */
  const texts = [
    [join(source, "../../share/doc/libeigen3-dev/copyright"), "COPYRIGHT"],
    ["/usr/share/common-licenses/MPL-2.0", "COPYING.MPL2"],
    ["/usr/share/common-licenses/Apache-2.0", "COPYING.APACHE"],
  ];
  for (const name of upstream) {
    texts.push([join(source, name), name]);
  }
  for (const [from, name] of texts.filter(([path]) => fs.existsSync(path))) {
    fs.copyFileSync(from, join(target, name));
  }
}

/** @returns {Promise<void>} */
export async function vendorEigen() {
  const target = join(root, "native/vendor/eigen");
  if (holdsSupportedEigen(target)) {
    return;
  }
  console.error("Fetching Eigen 3.4 into native/vendor/eigen");
  const scratch = fs.mkdtempSync(join(tmpdir(), "krige-eigen-"));
  const source = installedEigen() ?? debianEigen(scratch) ?? (await upstreamEigen(scratch));
  if (source !== undefined) {
    // Renamed into place, so that an interrupted copy is never mistaken for a whole one.
    const partial = `${target}.partial`;
    fs.mkdirSync(dirname(target), { recursive: true });
    fs.cpSync(join(source, "Eigen"), join(partial, "Eigen"), {
      recursive: true,
      dereference: true,
    });
    copyLicences(source, partial);
    fs.rmSync(target, { recursive: true, force: true });
    fs.renameSync(partial, target);
  }
  fs.rmSync(scratch, { recursive: true, force: true });
  if (source === undefined) {
    fail(
      "Eigen 3.4 was not found and could not be downloaded. Install it (libeigen3-dev on Debian " +
        "and Ubuntu, eigen@3 with Homebrew), or set EIGEN3_INCLUDE_DIR to the folder that holds Eigen/.",
    );
  }
}
