// Asks and tells without end, and prints each trial's id once its result is acknowledged.
import { writeSync } from "node:fs";
import { argv } from "node:process";

import { Study } from "krige";

const study = await Study.open(argv[2]);
writeSync(1, "ready\n");
try {
  for (;;) {
    const [{ id, params }] = await study.ask(1, { leaseSeconds: 0.2 });
    await study.tell(id, params.x + id);
    writeSync(1, `${id}\n`);
  }
} catch (error) {
  writeSync(2, `${error.code}: ${error.message}\n`);
}
