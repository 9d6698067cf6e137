// Windows runs a .bat or .cmd file only through cmd.exe, which reads its arguments as commands unless they are quoted just so.
import { show } from "../core/checks.js";
import { unavailable } from "./limits.js";

export function isBatchFile(program: string, platform: string = process.platform): boolean {
  return platform === "win32" && /\.(bat|cmd)[. ]*$/i.test(program);
}

function quoted(word: string): string {
  if (/[\r\n\0]/.test(word)) {
    throw unavailable(
      `${show(word)} has a line break, which no batch file can be given. Pass it in an input file.`,
    );
  }
  if (/^[\w#$*+./:?@\\-]+$/.test(word)) {
    return word;
  }
  // Quotes do not keep %NAME% from being expanded. An empty slice of a variable after each % does.
  const escaped = word.replace(/(\\*)("|$)/g, "$1$1$2$2").replaceAll("%", "%%cd:~,%");
  return `"${escaped}"`;
}

/** The arguments of cmd.exe, to be passed as they are. */
export function batchArguments(command: readonly string[]): string[] {
  return ["/e:on", "/v:off", "/d", "/s", "/c", `"${command.map(quoted).join(" ")}"`];
}
