/**
 * A spreadsheet as the hand-over to whoever measures.
 * @module krige/sheets
 */
export { csvSheet } from "./csv.js";
export { googleSheet, type GoogleSheetOptions, type SheetsClient } from "./google.js";
export type { Sheet } from "./sheet.js";
export { watch, type WatchOptions } from "./watch.js";
