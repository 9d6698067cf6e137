// An xlsx workbook's sheets as grids (ECMA-376, part 1, section 18). Time and memory go with the filled cells alone.
import { posix } from "node:path";

import { show, showAll } from "../core/checks.js";
import { KrigeError, messageOf } from "../core/errors.js";
import { type Grid, gridOf, invalidTable } from "./grid.js";
import { type NumberKind, SheetReader, unescaped, type WorkbookFacts } from "./worksheet.js";
import { ZippedXml } from "./zipped-xml.js";

const MOST_UNPACKED_BYTES = 512 * 2 ** 20;

interface Part {
  /** The last word of its relationship's type, such as worksheet or chartsheet. */
  readonly kind: string;
  readonly path: string;
}

/** The parts that a part refers to, by their ids. */
async function partsOf(zip: ZippedXml, owner: string): Promise<Map<string, Part>> {
  const { dir, base } = posix.parse(owner);
  const parts = new Map<string, Part>();
  await zip.read(posix.join(dir, "_rels", `${base}.rels`), {
    open(_, attribute) {
      parts.set(attribute("Id") ?? "", {
        kind: posix.basename(attribute("Type") ?? ""),
        path: posix.resolve("/", dir, attribute("Target") ?? "").slice(1),
      });
    },
  });
  return parts;
}

function pathOf(parts: ReadonlyMap<string, Part>, wanted: string): string | undefined {
  return [...parts.values()].find(({ kind }) => kind === wanted)?.path;
}

/** @param code - Of a custom format. A % or a d in quotes, or after a backslash, is only a label. */
function kindOfFormat(id: number, code: string | undefined): NumberKind {
  if (code === undefined) {
    const isDate = [
      [14, 22],
      [27, 36],
      [45, 47],
      [50, 58],
    ].some(([first = 0, last = 0]) => id >= first && id <= last);
    return isDate ? "date" : id === 9 || id === 10 ? "percentage" : "plain";
  }
  const bare = code.slice(0, 255).replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|General/gi, "");
  return bare.includes("%") ? "percentage" : /[dmyhs]/i.test(bare) ? "date" : "plain";
}

/** By the number of a cell's style. */
async function readStyles(zip: ZippedXml, path: string): Promise<NumberKind[]> {
  const [codes, kinds] = [new Map<number, string | undefined>(), [] as NumberKind[]];
  let section = "";
  await zip.read(path, {
    open(name, attribute) {
      const id = Number(attribute("numFmtId"));
      if (name === "numFmt" && section === "numFmts") {
        codes.set(id, attribute("formatCode"));
      } else if (name === "xf" && section === "cellXfs") {
        kinds.push(kindOfFormat(id, codes.get(id)));
      } else if (/^(numFmts|cellXfs|cellStyleXfs|dxfs)$/.test(name)) {
        section = name;
      }
    },
  });
  return kinds;
}

async function readStrings(zip: ZippedXml, path: string): Promise<string[]> {
  const strings: string[] = [];
  let [whole, isText, isPhonetic] = ["", false, false];
  await zip.read(path, {
    open(name) {
      isPhonetic ||= name === "rPh";
      isText = name === "t" && !isPhonetic;
    },
    text(text) {
      whole += isText ? text : "";
    },
    close(name) {
      isText = false;
      isPhonetic &&= name !== "rPh";
      if (name === "si") {
        strings.push(unescaped(whole));
        whole = "";
      }
    },
  });
  return strings;
}

async function readSheets(
  zip: ZippedXml,
  source: string,
  wanted: string | undefined,
): Promise<Grid[]> {
  const main = pathOf(await partsOf(zip, ""), "officeDocument") ?? "xl/workbook.xml";
  const parts = await partsOf(zip, main);
  const sheets = new Map<string, string>();
  const flags = { startsIn1904: false, isUncomputed: false };
  await zip.read(main, {
    open(name, attribute) {
      const isSet = (flag: string): boolean => ["1", "true"].includes(attribute(flag) ?? "");
      const part = name === "sheet" ? parts.get(attribute("id") ?? "") : undefined;
      if (part?.kind === "worksheet") {
        sheets.set(attribute("name") ?? "", part.path);
      }
      flags.startsIn1904 ||= name === "workbookPr" && isSet("date1904");
      flags.isUncomputed ||= name === "calcPr" && isSet("fullCalcOnLoad");
    },
  });
  if (wanted !== undefined && !sheets.has(wanted)) {
    throw invalidTable(
      `${source} has no sheet ${show(wanted)}. Choose from ${showAll([...sheets.keys()])}.`,
    );
  }
  const [styles, strings] = [pathOf(parts, "styles"), pathOf(parts, "sharedStrings")];
  const facts: WorkbookFacts = {
    ...flags,
    source,
    styles: styles === undefined ? [] : await readStyles(zip, styles),
    strings: strings === undefined ? [] : await readStrings(zip, strings),
    spent: { rows: 0, cells: 0 },
  };
  const grids: Grid[] = [];
  for (const [sheet, path] of [...sheets].filter(([name]) => name === (wanted ?? name))) {
    const reader = new SheetReader(facts);
    await zip.read(path, reader);
    grids.push({ sheet, ...gridOf(reader.finish()) });
  }
  return grids;
}

/** Of each tab that has cells, or of the `wanted` one. */
export async function workbookGrids(
  bytes: Buffer,
  source: string,
  wanted: string | undefined,
  mostBytes: number = MOST_UNPACKED_BYTES,
): Promise<Grid[]> {
  try {
    return await readSheets(new ZippedXml(bytes, source, mostBytes), source, wanted);
  } catch (error) {
    throw error instanceof KrigeError
      ? error
      : invalidTable(
          `${source} is not a readable xlsx workbook (${messageOf(error)}). Save it again, as xlsx or CSV.`,
          error,
        );
  }
}
