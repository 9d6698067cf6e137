// Tells failures that are the machine's, such as a missing module or a licence server that is down, from a setting's own.
import { hasCode, KrigeError, messageOf, systemCode } from "../core/errors.js";
import type { Params } from "../space/variable.js";
import type { Trial } from "../storage/trial.js";

/** With fewer, a study in which half of the settings fail would often be stopped at its start. */
const FEWEST_ALIKE = 8;

/** A scheduler ends programs and their parent within about this long of each other. */
export const SHUTDOWN_MS = 3000;

const OUT_OF_RESOURCES = ["ENOSPC", "EDQUOT", "EROFS", "EMFILE", "ENFILE"];

/** `error` as one that says that no trial could run, if it is such. */
export function asUnavailable(error: unknown): KrigeError | undefined {
  if (hasCode(error, "EVALUATOR_UNAVAILABLE")) {
    return error;
  }
  return OUT_OF_RESOURCES.includes(systemCode(error))
    ? new KrigeError(
        "EVALUATOR_UNAVAILABLE",
        `The machine cannot run a trial: ${messageOf(error)}. Free some space or close some files, and run it again.`,
        { cause: error },
      )
    : undefined;
}

/** Without what two reports of one fault differ by: the trial's labels, paths, and numbers such as the time. */
function gistOf(reason: string, params: Params): string {
  const labels = Object.values(params).filter((value) => typeof value !== "number");
  return labels
    .reduce<string>((text, label) => text.replace(wholeWord(String(label)), "#"), reason)
    .replace(/[\\/]\S*|0x[\da-f]+|[-+.]?\d[-+.\de]*/gi, "#");
}

function wholeWord(text: string): RegExp {
  return new RegExp(`(?<!\\w)${text.replace(/[^\w\s]/g, "\\$&")}(?!\\w)`, "g");
}

/** The trials of one run whose evaluation threw. */
export class Failures {
  #streak: { readonly id: number; readonly reason: string; readonly gist: string }[] = [];
  #recent: { readonly id: number; readonly at: number }[] = [];
  #enough = FEWEST_ALIKE;
  #tried = 0;

  /** The latest, as far back as they are alike and nothing has come between them. */
  get streak(): number[] {
    return this.#streak.map(({ id }) => id);
  }

  get isSuspect(): boolean {
    return this.#streak.length >= this.#enough;
  }

  /** Those that the same signal may have ended which is ending this run. */
  get justEnded(): number[] {
    return this.#recent.filter(({ at }) => Date.now() - at < SHUTDOWN_MS).map(({ id }) => id);
  }

  /** @param reason - `undefined` for a trial that gave an answer, even NaN. */
  note({ id, params }: Pick<Trial, "id" | "params">, reason: string | undefined): void {
    this.#tried++;
    const gist = gistOf(reason ?? "", params);
    if (reason === undefined || gist !== this.#streak[0]?.gist) {
      this.#streak = [];
    }
    if (reason !== undefined) {
      const at = Date.now();
      this.#streak.push({ id, reason, gist });
      this.#recent = [
        ...this.#recent.filter((own) => at - own.at < SHUTDOWN_MS).slice(-1000),
        { id, at },
      ];
    }
  }

  isLike(reason: string, params: Params): boolean {
    return gistOf(reason, params) === this.#streak[0]?.gist;
  }

  /** The streak was the settings' own. It takes one twice as long to raise the doubt again. */
  acquit(): void {
    this.#streak = [];
    this.#enough *= 2;
  }

  /** @param witness - The trial that had succeeded before, and failed when it was tried again. */
  toError(witness?: number): KrigeError {
    const proof =
      witness === undefined
        ? "and none has succeeded, so the fault is probably not in their settings"
        : `and so did the setting of trial ${witness}, which had succeeded. The fault is not in the settings`;
    return new KrigeError(
      "REPEATED_FAILURE",
      `${this.#streak.length} of ${this.#tried} trials failed alike, one after another, ${proof}. None of them is kept as a failure: mend the fault, and run it again. ` +
        `If such failures are real, give --keep-failures. The last: ${this.#streak.at(-1)?.reason ?? ""}`,
    );
  }
}
