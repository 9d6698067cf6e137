// `krige serve`: the REST API and the web page, until it is stopped.
import { once } from "node:events";

import { serve, type ServeOptions } from "../server/index.js";
import { readBytes, unicodeForm } from "../tables/text-file.js";
import { untilInterrupted } from "./interrupt.js";

export interface ServeFlags extends Pick<
  ServeOptions,
  "port" | "host" | "storage" | "log" | "mostComputing"
> {
  readonly tokenFile?: string;
  readonly allowHost?: readonly string[];
  readonly allowOrigin?: readonly string[];
}

export async function serveStudies({
  tokenFile,
  allowHost,
  allowOrigin,
  ...options
}: ServeFlags): Promise<void> {
  const { KRIGE_TOKEN, ALLOWED_ORIGINS } = process.env;
  // A flag would show the token to everyone who lists the machine's processes.
  const bytes = tokenFile === undefined ? undefined : await readBytes(tokenFile);
  const token = bytes ? new TextDecoder(unicodeForm(bytes)).decode(bytes).trim() : KRIGE_TOKEN;
  const allowedOrigins =
    allowOrigin ??
    ALLOWED_ORIGINS?.split(",")
      .map((origin) => origin.trim())
      .filter(Boolean);
  const server = await serve({ ...options, token, allowedHosts: allowHost, allowedOrigins });
  await untilInterrupted(async (signal) => {
    process.stdout.write(`Krige is at ${server.url}\n`);
    await once(signal, "abort");
    await server.close();
    process.exitCode = 0;
  });
}
