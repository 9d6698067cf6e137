import type { AddressInfo } from "node:net";

import * as z from "zod";

import { invalidArgument, messageOf } from "../core/errors.js";
import { parseArgument, strictObject } from "../core/schema.js";
import { notFound } from "./errors.js";
import { isLoopback } from "./guard.js";
import { krigePlugin, type PluginOptions, pluginShape } from "./plugin.js";

/** How long a stop waits for the requests under way. Then their connections are cut, which cancels their computing. */
const GRACE_MS = 10_000;

export interface ServeOptions extends Omit<PluginOptions, "isAuthenticated"> {
  /** 0 takes any free one. @defaultValue 8000 */
  readonly port?: number;
  /** The address to listen on. Any but loopback needs a token. @defaultValue "127.0.0.1" */
  readonly host?: string;
  /** The least level that goes to standard error, as a line of JSON. @defaultValue "warn" */
  readonly log?: "info" | "warn" | "error" | "silent";
}

export interface Server {
  readonly url: string;
  /** Refuses new requests, finishes those under way, and releases the store. */
  close(): Promise<void>;
}

const optionsSchema = strictObject({
  ...pluginShape,
  isAuthenticated: z.undefined().optional(),
  port: z.int().min(0).max(65_535).default(8000),
  host: z.string().default("127.0.0.1"),
  log: z.enum(["info", "warn", "error", "silent"]).default("warn"),
});

export async function serve(options: ServeOptions = {}): Promise<Server> {
  const { port, host, log: level, ...rest } = parseArgument(optionsSchema, options);
  if (!isLoopback(host) && rest.token === undefined) {
    throw invalidArgument(
      `On ${host}, anyone on the network could read and change the studies. Give the server a token.`,
    );
  }
  // An app that mounts the plugin has a Fastify of its own, and need not load this one.
  const { default: fastify } = await import("fastify");
  const app = fastify({
    logger: { level, stream: process.stderr },
    logController: new fastify.LogController({ disableRequestLogging: true }),
    requestTimeout: 300_000,
    routerOptions: { maxParamLength: 2400 },
  });
  // No header, query or body is logged, so no token is.
  app.addHook("onResponse", ({ method, url, log }, { statusCode: status, elapsedTime }, done) => {
    log.info(
      { method, path: url.replace(/\?.*/s, ""), status, ms: Math.round(elapsedTime) },
      "answered",
    );
    done();
  });
  app.setNotFoundHandler(async (_, reply) =>
    reply.code(404).send(notFound("There is no such path.").body),
  );
  await app.register(krigePlugin, rest);
  await app.listen({ port, host }).catch(async (error: unknown) => {
    await app.close();
    throw invalidArgument(
      `Cannot listen on ${host}, port ${port}: ${messageOf(error)}. Choose another.`,
    );
  });
  const name = host.includes(":") ? `[${host}]` : host;
  return {
    url: `http://${name}:${(app.server.address() as AddressInfo).port}`,
    async close() {
      const timers = [
        // A connection that is kept alive after its last answer would hold the stop up.
        setInterval(() => {
          app.server.closeIdleConnections();
        }, 50),
        setTimeout(() => {
          app.server.closeAllConnections();
        }, GRACE_MS),
      ];
      await app.close().finally(() => {
        timers.forEach(clearTimeout);
      });
    },
  };
}
