import { Presets, SingleBar } from "cli-progress";

/** Without a terminal, a line is printed this often at most. */
const LINE_MS = 2000;

/** A bar on standard error, or plain lines where that is a file or a pipe. */
export class Progress {
  readonly #total: number | undefined;
  readonly #noun: string;
  readonly #bar: SingleBar | undefined;
  #finished: number;
  #printed = { at: 0, finished: -1 };

  /** @param noun - What is counted. */
  constructor(finished: number, total: number | undefined, noun: string = "trials") {
    this.#noun = noun;
    this.#total = total;
    this.#finished = finished;
    const format = `{bar} {value}/{total} ${noun}, {duration_formatted}`;
    this.#bar =
      process.stderr.isTTY && total !== undefined
        ? new SingleBar({ format, linewrap: true, gracefulExit: false }, Presets.shades_classic)
        : undefined;
    this.#bar?.start(total ?? 0, finished);
    this.update(finished);
  }

  update(finished: number): void {
    this.#finished = finished;
    this.#bar?.update(finished);
    if (Date.now() - this.#printed.at >= LINE_MS) {
      this.#printLine();
    }
  }

  stop(): void {
    this.#bar?.stop();
    this.#printLine();
  }

  #printLine(): void {
    if (this.#bar === undefined && this.#printed.finished !== this.#finished) {
      const of = this.#total === undefined ? "" : `/${this.#total}`;
      process.stderr.write(`${this.#finished}${of} ${this.#noun}\n`);
      this.#printed = { at: Date.now(), finished: this.#finished };
    }
  }
}
