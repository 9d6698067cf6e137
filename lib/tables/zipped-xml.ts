// The XML files in a zip archive, read as a stream. That bounds the memory, and lets the event loop run.
import { Readable } from "node:stream";
import { createInflateRaw } from "node:zlib";

import { Parser } from "saxen";

import { KrigeError } from "../core/errors.js";

/** In a field of 32 bits, this says that the number is in the entry's zip64 field. */
const IN_ZIP64 = 0xffffffff;
const CHUNK_BYTES = 2 ** 16;

/** No tag or text of a workbook is nearly this long, and the parser would go over it again with each chunk. */
const LONGEST_TOKEN = 2 ** 22;

interface Member {
  readonly isDeflated: boolean;
  readonly size: number;
  readonly packed: Buffer;
}

/** Names have no prefix of a namespace. */
export interface XmlHandlers {
  readonly open?: (name: string, attribute: (name: string) => string | undefined) => void;
  readonly text?: (text: string) => void;
  readonly close?: (name: string) => void;
}

function directoryStart(bytes: Buffer): number {
  const start = bytes.readUInt32LE(bytes.lastIndexOf("PK\x05\x06", undefined, "latin1") + 16);
  return start === IN_ZIP64
    ? Number(bytes.readBigUInt64LE(bytes.lastIndexOf("PK\x06\x06", undefined, "latin1") + 48))
    : start;
}

/** By their paths, in small letters. */
function membersOf(bytes: Buffer): Map<string, Member> {
  const members = new Map<string, Member>();
  for (let at = directoryStart(bytes); bytes.readUInt32BE(at) === 0x504b0102;) {
    const extra = at + 46 + bytes.readUInt16LE(at + 28);
    const end = extra + bytes.readUInt16LE(at + 30);
    let wide = extra;
    while (wide < end && bytes.readUInt16LE(wide) !== 1) {
      wide += 4 + bytes.readUInt16LE(wide + 2);
    }
    const [size = 0, packedSize = 0, header = 0] = [24, 20, 42]
      .map((offset) => bytes.readUInt32LE(at + offset))
      .map((short) =>
        short === IN_ZIP64 ? Number(bytes.readBigUInt64LE((wide += 8) - 4)) : short,
      );
    const start = header + 30 + bytes.readUInt16LE(header + 26) + bytes.readUInt16LE(header + 28);
    members.set(
      bytes
        .toString("utf8", at + 46, extra)
        .replaceAll("\\", "/")
        .toLowerCase(),
      {
        isDeflated: bytes.readUInt16LE(at + 10) !== 0,
        size,
        packed: bytes.subarray(start, start + packedSize),
      },
    );
    at = end + bytes.readUInt16LE(at + 32);
  }
  return members;
}

function unprefixed(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}

function parserFor({ open, text, close }: XmlHandlers): Parser {
  return new Parser()
    .on("error", (error) => {
      throw error;
    })
    .on("openTag", (name, attributes, decode) => {
      open?.(unprefixed(name), (wanted) => {
        const all = attributes();
        const value =
          all[wanted] ??
          (wanted === "id"
            ? Object.entries(all).find(([key]) => key.endsWith(":id"))?.[1]
            : undefined);
        return value && decode(value);
      });
    })
    .on("text", (given, decode) => text?.(decode(given)))
    .on("cdata", (given) => text?.(given))
    .on("closeTag", (name) => close?.(unprefixed(name)));
}

function* chunksOf(bytes: Buffer): Generator<Buffer> {
  for (let start = 0; start < bytes.length; start += CHUNK_BYTES) {
    yield bytes.subarray(start, start + CHUNK_BYTES);
  }
}

export class ZippedXml {
  readonly #members: ReadonlyMap<string, Member>;
  #bytesLeft: number;

  /** @param mostBytes - What all of its XML may unpack to. Pictures do not count. */
  constructor(bytes: Buffer, source: string, mostBytes: number) {
    this.#members = membersOf(bytes);
    this.#bytesLeft = [...this.#members]
      .filter(([path]) => /\.(xml|rels)$/.test(path))
      .reduce((total, [, { size }]) => total + size, 0);
    if (this.#bytesLeft > mostBytes) {
      throw new KrigeError(
        "LIMIT_EXCEEDED",
        `${source} unpacks to more than the limit of ${mostBytes / 2 ** 20} MiB. Save the sheet that has the table alone, as xlsx or CSV.`,
      );
    }
  }

  async read(path: string, handlers: XmlHandlers): Promise<void> {
    const member = this.#members.get(path.toLowerCase());
    if (member === undefined) {
      throw new Error(`it has no part ${path}`);
    }
    const [parser, decoder] = [parserFor(handlers), new TextDecoder()];
    const chunks: AsyncIterable<Buffer> = member.isDeflated
      ? createInflateRaw({ chunkSize: CHUNK_BYTES }).end(member.packed)
      : Readable.from(chunksOf(member.packed));
    let token = 0;
    for await (const chunk of chunks) {
      this.#bytesLeft -= chunk.length;
      token = chunk.includes("<") ? 0 : token + chunk.length;
      if (this.#bytesLeft < 0 || token > LONGEST_TOKEN) {
        throw new Error(`its part ${path} is longer than it says, or is not XML`);
      }
      parser.write(decoder.decode(chunk, { stream: true }));
    }
    parser.end();
  }
}
