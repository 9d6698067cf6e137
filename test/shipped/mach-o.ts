// Reads a macOS binary, which Debian's objdump cannot. The layouts are those of Apple's <mach-o/loader.h> and cs_blobs.h.
import { createHash } from "node:crypto";

const COMMANDS = { symbols: 0x2, library: 0xc, segment: 0x19, signature: 0x1d, version: 0x32 };

function textAt(bytes, start) {
  return bytes.toString("latin1", start, bytes.indexOf(0, start));
}

/** Whether the signature is ad hoc, covers all that comes before it, and has the right digest for every page. */
function isSigned(bytes, start) {
  // The first blob is the code directory. Unlike the rest of the file, these are big-endian.
  const directory = start + bytes.readUInt32BE(start + 16);
  const [magic, flags, digests, pages, covered] = [0, 12, 16, 28, 32].map((offset) =>
    bytes.readUInt32BE(directory + offset),
  );
  const pageSize = 2 ** bytes[directory + 39];
  const matches = (page) => {
    const content = bytes.subarray(page * pageSize, Math.min((page + 1) * pageSize, covered));
    const stored = directory + digests + 32 * page;
    return createHash("sha256")
      .update(content)
      .digest()
      .equals(bytes.subarray(stored, stored + 32));
  };
  return (
    magic === 0xfade0c02 &&
    (flags & 2) !== 0 &&
    covered === start &&
    pages === Math.ceil(covered / pageSize) &&
    Array.from({ length: pages }).every((_, page) => matches(page))
  );
}

export function readMachO(bytes) {
  const word = (offset) => bytes.readUInt32LE(offset);
  const starts = [32];
  while (starts.length < word(16)) {
    starts.push(starts.at(-1) + word(starts.at(-1) + 4));
  }
  const all = (command) => starts.filter((start) => word(start) === COMMANDS[command]);
  const [[table], [version], [signature]] = ["symbols", "version", "signature"].map(all);
  const symbols = Array.from({ length: word(table + 12) }, (_, k) => {
    const entry = word(table + 8) + 16 * k;
    const name = textAt(bytes, word(table + 16) + word(entry));
    return { name, type: bytes[entry + 4], library: bytes[entry + 7] };
  });
  const names = (test) => symbols.filter(test).map(({ name }) => name);
  return {
    arch: { 0x1000007: "x64", 0x100000c: "arm64" }[word(4)],
    oldest: `${word(version + 12) >> 16}.${bytes[version + 13]}`,
    libraries: all("library").map((start) => textAt(bytes, start + word(start + 8))),
    sections: all("segment").flatMap((start) =>
      Array.from({ length: word(start + 64) }, (_, k) =>
        textAt(bytes, start + 72 + 80 * k).slice(0, 16),
      ),
    ),
    isSigned: signature !== undefined && isSigned(bytes, word(signature + 8)),
    exports: names(({ type }) => type === 0xf),
    /** Undefined, and not in the first library, so looked for in the whole process. */
    fromHost: names(({ type, library }) => type === 0x1 && library !== 1),
  };
}
