// What each binary of the release needs and offers, read from the file.
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { afterAll, beforeAll, expect, test } from "vitest";

import { BINARIES } from "../../scripts/release/targets.js";
import { run } from "../release/project.js";
import { readMachO } from "./mach-o.js";

const folder = fs.mkdtempSync(join(tmpdir(), "krige-binaries-"));
beforeAll(() => run(folder, "tar", ["-xf", process.env.KRIGE_TARBALL, "--strip-components=1"]));
afterAll(() => fs.rmSync(folder, { recursive: true, force: true }));

const ENTRIES = ["napi_register_module_v1", "node_api_module_get_api_version_v1"];

const on = (platform) => BINARIES.filter(({ target }) => target.platform === platform);
const objdump = async (flag, path) => (await run(folder, "objdump", [flag, path])).stdout;
const found = (text, pattern) => Array.from(text.matchAll(pattern), ([, part]) => part).sort();

test("there are 15, beside the licences of what is linked into them", () => {
  const files = fs.readdirSync(join(folder, "prebuilds"), { recursive: true });
  expect(files.filter((name) => name.endsWith(".node"))).toHaveLength(15);
  expect(files).toContain("licences/libc++.txt");
});

test.each(on("linux"))("$path needs only Node and its C library", async ({ path, target }) => {
  const machine = fs.readFileSync(join(folder, path)).readUInt16LE(18);
  expect(machine).toBe({ x64: 62, arm64: 183 }[target.arch]);
  const symbols = await objdump("-T", path);
  expect(found(symbols, /^\w+ +[gwu] (?!.*\*UND\*).* (\S+)$/gm)).toEqual(ENTRIES);
  expect(symbols).not.toMatch(/GLIBCXX|CXXABI|GCC_| _Z|_Unwind|__cxa_(throw|begin)/);
  const libraries = found(await objdump("-p", path), /NEEDED +(\S+)/g);
  if (target.libc === "glibc") {
    const newest = Math.max(...found(symbols, /GLIBC_2\.(\d+)/g).map(Number));
    expect(newest).toBeGreaterThan(2);
    expect(newest).toBeLessThanOrEqual(28);
    expect(libraries.filter((name) => !/^(lib(c|m|dl|pthread)\.so|ld-linux)/.test(name))).toEqual(
      [],
    );
  } else {
    expect(symbols).not.toMatch(/GLIBC/);
    expect(libraries).toEqual(["libc.so"]);
  }
});

test.each(on("win32"))("$path needs only what Windows 10 has", async ({ path }) => {
  const headers = await objdump("-p", path);
  expect(headers).toMatch(/file format pei-x86-64/);
  const libraries = found(headers, /DLL Name: (\S+)/g);
  expect(libraries).toContain("KERNEL32.dll");
  expect(libraries.filter((name) => !/^(api-ms-win-crt-|KERNEL32|ntdll)/.test(name))).toEqual([]);
  expect(found(headers, /^\t\[ *\d+\] ([a-z_]\w*)$/gim)).toEqual(ENTRIES);
});

test.each(on("darwin"))("$path needs only Node and macOS 11", ({ path, target }) => {
  const binary = readMachO(fs.readFileSync(join(folder, path)));
  expect(binary).toMatchObject({
    arch: target.arch,
    oldest: "11.0",
    libraries: ["/usr/lib/libSystem.B.dylib"],
    sections: expect.arrayContaining(["__unwind_info", "__gcc_except_tab"]),
  });
  // On macOS, `new` and `delete` are one for the whole process, and every library names its own header.
  const own = binary.exports.filter(
    (name) => !/^__(Z[nd][wal]|mh_dylib_header|_dso_handle)/.test(name),
  );
  expect(own.sort()).toEqual(ENTRIES.map((name) => `_${name}`));
  expect(binary.fromHost).toContain("_napi_create_function");
  expect(binary.fromHost.filter((name) => !name.startsWith("_napi_"))).toEqual([]);
});

test("the binary for Apple's processors has the signature that they demand, which any change breaks", () => {
  const bytes = fs.readFileSync(join(folder, "prebuilds/darwin-arm64/krige.node"));
  expect(readMachO(bytes).isSigned).toBe(true);
  bytes[100_000] ^= 1;
  expect(readMachO(bytes).isSigned).toBe(false);
});
