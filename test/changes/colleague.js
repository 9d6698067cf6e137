// A process with a stored study open. It makes the call on each line of its input, and prints the answer.
import process from "node:process";
import { createInterface } from "node:readline";

import { Study } from "krige";

import { answerOf } from "./reaction.js";

const study = await Study.open(process.argv[2], { onWarning: () => undefined });
for await (const line of createInterface(process.stdin)) {
  process.stdout.write(`${JSON.stringify(await answerOf(study, ...JSON.parse(line)))}\n`);
}
