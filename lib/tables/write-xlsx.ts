// A table as a workbook of one sheet (ECMA-376, part 1, section 18), in a zip archive.
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { crc32, createDeflateRaw } from "node:zlib";

import { KrigeError } from "../core/errors.js";
import { lettersOf, MOST_COLUMNS } from "./worksheet.js";
import { type CsvCell, unguard } from "./write-csv.js";

/** Excel's own limits. It calls a workbook that passes them damaged. */
const MOST_ROWS = 1_048_576;
const LONGEST_TEXT = 32_767;

/** In characters. A number in the general format shows 11 at most. */
const WIDTH = { least: 8, number: 11, most: 50, margin: 3 };

/** The event loop runs between batches of this many rows. */
const ROWS_AT_ONCE = 500;

const SCHEMAS = "http://schemas.openxmlformats.org";
const MAIN = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
const RELATIONS = `${SCHEMAS}/officeDocument/2006/relationships`;
const PROLOGUE = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';

/** Places in `cellXfs`. Format 49 is text, so that a label such as 007 stays so when it is edited. */
const [TEXT_STYLE, TITLE_STYLE] = [1, 2];
const STYLES =
  `<styleSheet ${MAIN}><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>` +
  '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>' +
  '<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>' +
  '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>' +
  '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>' +
  '<cellXfs count="3"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>' +
  '<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>' +
  '<xf numFmtId="49" fontId="1" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/></cellXfs>' +
  '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>';

function relationships(targets: Readonly<Record<string, string>>): string {
  const each = Object.entries(targets).map(
    ([kind, target], k) =>
      `<Relationship Id="rId${k + 1}" Type="${RELATIONS}/${kind}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${each.join("")}</Relationships>`;
}

function contentTypes(kinds: Readonly<Record<string, string>>): string {
  const each = Object.entries(kinds).map(
    ([path, kind]) =>
      `<Override PartName="/xl/${path}.xml" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${kind}+xml"/>`,
  );
  return (
    `<Types xmlns="${SCHEMAS}/package/2006/content-types"><Default Extension="xml" ContentType="application/xml"/>` +
    `<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>${each.join("")}</Types>`
  );
}

const FIXED_PARTS = {
  "[Content_Types].xml": contentTypes({
    workbook: "sheet.main",
    "worksheets/sheet1": "worksheet",
    styles: "styles",
  }),
  "_rels/.rels": relationships({ officeDocument: "xl/workbook.xml" }),
  "xl/workbook.xml": `<workbook ${MAIN} xmlns:r="${RELATIONS}"><bookViews><workbookView/></bookViews><sheets><sheet name="Trials" sheetId="1" r:id="rId1"/></sheets></workbook>`,
  "xl/_rels/workbook.xml.rels": relationships({
    worksheet: "worksheets/sheet1.xml",
    styles: "styles.xml",
  }),
  "xl/styles.xml": STYLES,
};

function overLimit(what: string): KrigeError {
  return new KrigeError("LIMIT_EXCEEDED", `A workbook cannot hold ${what}. Export CSV instead.`);
}

/** What XML has no place for is spelt out, and so is text that looks like such a spelling. */
function escaped(text: string): string {
  // The reader takes off an apostrophe that guards a formula, so one that belongs to the text needs another.
  return (unguard(text) === text ? text : `'${text}`)
    .replace(
      /_(?=[xX][\da-fA-F]{4})|(?![\t\n])\p{Cc}|[\p{Cs}\ufffe\uffff]/gu,
      (unit) => `_x${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}_`,
    )
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;");
}

function cellXml(cell: CsvCell, address: string, style: number): string {
  if (cell === undefined || cell === "") {
    return "";
  }
  if (typeof cell !== "string") {
    return `<c r="${address}"${typeof cell === "boolean" ? ' t="b"' : ""}><v>${Number(cell)}</v></c>`;
  }
  if (cell.length > LONGEST_TEXT) {
    throw overLimit(`the ${cell.length} characters of cell ${address}`);
  }
  return `<c r="${address}" s="${style}" t="inlineStr"><is><t xml:space="preserve">${escaped(cell)}</t></is></c>`;
}

function* sheetXml(table: readonly (readonly CsvCell[])[]): Generator<string> {
  const letters = (table[0] ?? []).map((_, c) => lettersOf(c));
  const lengthOf = (cell: CsvCell = ""): number =>
    Math.min(String(cell).length, typeof cell === "number" ? WIDTH.number : WIDTH.most);
  const columns = letters.map((_, c) => {
    const longest = table.reduce((most, row) => Math.max(most, lengthOf(row[c])), 0);
    const width = Math.max(WIDTH.least, longest + WIDTH.margin);
    return `<col min="${c + 1}" max="${c + 1}" width="${width}" customWidth="1"/>`;
  });
  yield (
    `${PROLOGUE}<worksheet ${MAIN}><dimension ref="A1:${letters.at(-1) ?? "A"}${table.length}"/>` +
    '<sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>' +
    `<cols>${columns.join("")}</cols><sheetData>`
  );
  for (let first = 0; first < table.length; first += ROWS_AT_ONCE) {
    const rows = table.slice(first, first + ROWS_AT_ONCE).map((row, k) => {
      const number = first + k + 1;
      const style = number === 1 ? TITLE_STYLE : TEXT_STYLE;
      const cells = letters.map((column, c) => cellXml(row[c], `${column}${number}`, style));
      return `<row r="${number}">${cells.join("")}</row>`;
    });
    yield rows.join("");
  }
  yield "</sheetData></worksheet>";
}

/** Little-endian numbers, each with its count of bytes. */
function fields(...numbers: (readonly [value: number, bytes: 2 | 4])[]): Buffer {
  return Buffer.concat(
    numbers.map(([value, bytes]) => {
      const field = Buffer.alloc(bytes);
      field.writeUIntLE(value, 0, bytes);
      return field;
    }),
  );
}

/** Every member is deflated and dated 1 January 1980, so the same table gives the same bytes. */
async function zip(members: readonly (readonly [string, Iterable<string>])[]): Promise<Buffer> {
  const [body, directory]: [Buffer[], Buffer[]] = [[], []];
  let offset = 0;
  for (const [path, texts] of members) {
    let [checksum, size] = [0, 0];
    const chunks = function* (): Generator<Buffer> {
      for (const text of texts) {
        const chunk = Buffer.from(text);
        [checksum, size] = [crc32(chunk, checksum), size + chunk.length];
        if (size >= 2 ** 32) {
          throw overLimit("more than 4 GiB");
        }
        yield chunk;
      }
    };
    const [source, deflate] = [Readable.from(chunks()), createDeflateRaw()];
    source.on("error", (error) => deflate.destroy(error));
    const [packed, name] = [await buffer(source.pipe(deflate)), Buffer.from(path)];
    // The version needed, flags, method, time and date; the checksum and sizes; the lengths of the name and of extras.
    const shared = Buffer.concat([
      fields([20, 2], [0, 2], [8, 2], [0, 2], [33, 2]),
      fields([checksum, 4], [packed.length, 4], [size, 4], [name.length, 2], [0, 2]),
    ]);
    const local = Buffer.concat([fields([0x04034b50, 4]), shared, name, packed]);
    body.push(local);
    directory.push(fields([0x02014b50, 4], [20, 2]), shared, Buffer.alloc(10));
    directory.push(fields([offset, 4]), name);
    offset += local.length;
  }
  const [listing, count] = [Buffer.concat(directory), [members.length, 2] as const];
  const end = fields(
    [0x06054b50, 4],
    [0, 4],
    count,
    count,
    [listing.length, 4],
    [offset, 4],
    [0, 2],
  );
  return Buffer.concat([...body, listing, end]);
}

/** Numbers and booleans are typed, and text is never a formula. The header stays in view. */
export async function writeXlsx(
  header: readonly string[],
  rows: readonly (readonly CsvCell[])[],
): Promise<Buffer> {
  if (rows.length >= MOST_ROWS || header.length > MOST_COLUMNS) {
    throw overLimit(`${rows.length} rows of ${header.length} columns`);
  }
  return zip([
    ...Object.entries(FIXED_PARTS).map(([path, xml]) => [path, [PROLOGUE + xml]] as const),
    ["xl/worksheets/sheet1.xml", sheetXml([header, ...rows])],
  ]);
}
