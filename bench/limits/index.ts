// Each limit is tried at its size and just over, in a process whose heap is capped at 2 GB: `index.ts NAME` is that process.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { markdownTable, secondsOf, significant } from "../report.js";
import { peakMegabytes } from "../runs/memory.js";
import { type Limit, LIBRARY_LIMITS } from "./cases.js";
import { SERVER_LIMITS } from "./server-cases.js";
import { WORK_LIMITS } from "./work-cases.js";

const LIMITS = { ...LIBRARY_LIMITS, ...WORK_LIMITS, ...SERVER_LIMITS };

/** Throws unless the work is done at the limit, and refused with a code over it. */
async function tryLimit({ most, over = most + 1, work }: Limit): Promise<string[]> {
  const seconds = await secondsOf(1, async () => work(most));
  const [megabytes, started] = [peakMegabytes(), performance.now()];
  const { code, message } = await work(over).then(
    () => ({ code: undefined, message: "It was not refused." }),
    (error: unknown) => error as { code?: string; message: string },
  );
  if (!code) {
    throw new Error(message);
  }
  console.error(`  ${message.slice(0, 200)}`);
  return [
    String(most),
    ...[seconds, megabytes, (performance.now() - started) / 1000].map(significant),
  ];
}

export function benchLimits(): string {
  const rows = Object.keys(LIMITS).map((name) => {
    const folder = mkdtempSync(join(tmpdir(), "krige-"));
    console.error(name);
    const { status, stdout } = spawnSync(
      process.execPath,
      ["--max-old-space-size=2048", "--import", "tsx", import.meta.filename, name],
      {
        encoding: "utf8",
        env: { ...process.env, SCRATCH: folder },
        stdio: ["ignore", "pipe", "inherit"],
      },
    );
    rmSync(folder, { recursive: true });
    return [
      name,
      ...(status === 0 ? (JSON.parse(stdout) as string[]) : ["**Failed**", "", "", ""]),
    ];
  });
  return markdownTable(
    ["What", "Size", "Seconds", "Peak MB", "Seconds to refusal, just over"],
    rows,
  );
}

const asked = process.argv[1] === import.meta.filename ? LIMITS[process.argv[2] ?? ""] : undefined;
if (asked) {
  console.log(JSON.stringify(await tryLimit(asked)));
}
