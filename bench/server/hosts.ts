// Servers in processes of their own, and plain requests to them.
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { startPython } from "../python.js";

export interface Host {
  readonly url: string;
  /** A path from `/api/v1` on. With a body it is a POST. Any answer but success throws. */
  readonly call: <T>(path: string, body?: object) => Promise<T>;
}

export interface KrigeHost extends Host {
  /** After a collection of garbage. */
  readonly memory: () => Promise<NodeJS.MemoryUsage>;
}

function hostAt(url: string): Host {
  return {
    url,
    async call<T>(path: string, body?: object): Promise<T> {
      const headers = { "content-type": "application/json" };
      const request = body && { method: "POST", headers, body: JSON.stringify(body) };
      const response = await fetch(`${url}/api/v1${path}`, request);
      const text = await response.text();
      if (!response.ok) {
        throw new Error(`${path} gave ${response.status}: ${text}`);
      }
      return (text === "" ? undefined : JSON.parse(text)) as T;
    },
  };
}

/** On a new SQLite file. */
export async function withKrige<T>(work: (host: KrigeHost) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), "krige-bench-"));
  const program = join(import.meta.dirname, "../runs/server.js");
  const child = fork(program, [join(folder, "krige.db")], { execArgv: ["--expose-gc"] });
  const next = async (): Promise<unknown> => ((await once(child, "message")) as unknown[])[0];
  try {
    return await work({
      ...hostAt(String(await next())),
      async memory() {
        child.send("memory");
        return (await next()) as NodeJS.MemoryUsage;
      },
    });
  } finally {
    child.disconnect();
    await once(child, "exit");
    rmSync(folder, { recursive: true });
  }
}

export async function withAlchemist<T>(
  threads: number,
  work: (host: Host) => Promise<T>,
): Promise<T> {
  const child = startPython("peers/alchemist_server.py", [], threads);
  try {
    return await work(hostAt(String(await once(child.stdout, "data")).trim()));
  } finally {
    child.stdin.end();
    await once(child, "exit");
  }
}
