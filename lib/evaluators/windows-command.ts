// Starts a command as a Windows user expects. Node by itself finds only .exe and .com files, and runs no batch file.
import { access } from "node:fs/promises";
import { resolve } from "node:path";

import { at, show } from "../core/checks.js";
import { unavailable } from "./limits.js";

/** The longest line that cmd.exe takes. */
const MOST_CHARACTERS = 8191;

/** The others of PATHEXT are opened by whichever program is registered for them, which may be an editor. */
const RUNNABLE = /\.(com|exe|bat|cmd)[. ]*$/i;

export interface Launch {
  readonly program: string;
  readonly args: readonly string[];
  readonly env: NodeJS.ProcessEnv;
  /** Whether the arguments are quoted already. */
  readonly isVerbatim?: boolean;
}

/** Windows ignores the case of names, and of `Path` and `PATH` Node would pass on the first in the alphabet. */
function mergeEnvironments(...layers: readonly NodeJS.ProcessEnv[]): NodeJS.ProcessEnv {
  const entries = layers.flatMap((layer) => Object.entries(layer));
  return Object.fromEntries(
    new Map(entries.map((entry) => [entry[0].toUpperCase(), entry])).values(),
  );
}

function variable(env: NodeJS.ProcessEnv, name: string): string | undefined {
  return Object.entries(env).find(([key]) => key.toUpperCase() === name)?.[1];
}

/** As cmd.exe does: in `folder` and then in each of PATH, with each ending of PATHEXT. */
async function findProgram(
  name: string,
  folder: string,
  env: NodeJS.ProcessEnv,
): Promise<string | undefined> {
  const list = (text: string): string[] => text.replaceAll('"', "").split(";").filter(Boolean);
  const folders = /[\\/]/.test(name) ? [""] : ["", ...list(variable(env, "PATH") ?? "")];
  const endings = RUNNABLE.test(name)
    ? [""]
    : list(variable(env, "PATHEXT") ?? ".com;.exe;.bat;.cmd").filter((own) => RUNNABLE.test(own));
  for (const own of folders) {
    for (const path of endings.map((ending) => resolve(folder, own, name + ending))) {
      // `stat` fails on the aliases by which the Microsoft Store provides programs such as Python.
      if (
        await access(path).then(
          () => true,
          () => false,
        )
      ) {
        return path;
      }
    }
  }
  return undefined;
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

/** The arguments of cmd.exe, which reads a batch file's own as commands unless they are quoted just so. */
export function batchArguments(command: readonly string[], folder: string): string[] {
  const refuse = (reason: string): Error =>
    unavailable(`Cannot start ${at(command, 0)}: ${reason}.`);
  if (folder.startsWith("\\\\")) {
    // cmd.exe would run it in C:\Windows instead.
    throw refuse(
      `a batch file cannot run in ${folder}, which has no drive letter. Map that share to one, or give the evaluator a local folder`,
    );
  }
  const line = command.map(quoted).join(" ");
  if (line.length > MOST_CHARACTERS) {
    throw refuse("its arguments are too long. Pass them in an input file");
  }
  return ["/e:on", "/v:off", "/d", "/s", "/c", `"${line}"`];
}

/**
 * @param added - To this process's environment.
 * @returns `undefined` for a batch file that is not there. Node reports any other program that is not.
 */
export async function windowsLaunch(
  command: readonly string[],
  folder: string,
  added: NodeJS.ProcessEnv = {},
): Promise<Launch | undefined> {
  // Python would write its log in the local code page, and fail on any letter that this lacks.
  const env = mergeEnvironments({ PYTHONIOENCODING: "utf-8" }, process.env, added);
  const [name, args] = [at(command, 0), command.slice(1)];
  const found = await findProgram(name, folder, env);
  if (!/\.(bat|cmd)[. ]*$/i.test(found ?? name)) {
    return { program: found ?? name, args, env };
  }
  if (found === undefined) {
    return undefined;
  }
  const program = variable(env, "COMSPEC") ?? "cmd.exe";
  return { program, args: batchArguments([found, ...args], folder), env, isVerbatim: true };
}
