// The platforms that a release has binaries for.
import { levelsOf } from "../units.js";

export const OLDEST_GLIBC = "2.28";
export const OLDEST_MACOS = "11.0";

/**
 * @typedef {object} Target
 * @property {"linux" | "win32" | "darwin"} platform
 * @property {"x64" | "arm64"} arch
 * @property {"glibc" | "musl"} [libc]
 * @property {string} triple - Zig's name for it.
 */

/** @satisfies {Record<string, Target>} */
export const TARGETS = {
  linux: {
    platform: "linux",
    arch: "x64",
    libc: "glibc",
    triple: `x86_64-linux-gnu.${OLDEST_GLIBC}`,
  },
  linuxArm: {
    platform: "linux",
    arch: "arm64",
    libc: "glibc",
    triple: `aarch64-linux-gnu.${OLDEST_GLIBC}`,
  },
  musl: { platform: "linux", arch: "x64", libc: "musl", triple: "x86_64-linux-musl" },
  muslArm: { platform: "linux", arch: "arm64", libc: "musl", triple: "aarch64-linux-musl" },
  windows: { platform: "win32", arch: "x64", triple: "x86_64-windows-gnu" },
  mac: { platform: "darwin", arch: "x64", triple: `x86_64-macos.${OLDEST_MACOS}` },
  macArm: { platform: "darwin", arch: "arm64", triple: `aarch64-macos.${OLDEST_MACOS}` },
};

/** Every binary, with its path in the package. The names are those that prebuildify gives and node-gyp-build looks for. */
export const BINARIES = Object.values(TARGETS).flatMap((/** @type {Target} */ target) =>
  levelsOf(target.arch).map((isa, k) => {
    const folder = `prebuilds/${target.platform}-${target.arch}${k === 0 ? "" : `/${isa}`}`;
    return { target, isa, path: `${folder}/krige${target.libc ? `.${target.libc}` : ""}.node` };
  }),
);
