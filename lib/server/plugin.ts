import { finished } from "node:stream/promises";

import multipart from "@fastify/multipart";
import websocket from "@fastify/websocket";
import type { FastifyInstance } from "fastify";
import * as z from "zod";

import { messageOf } from "../core/errors.js";
import { checkKeys } from "../core/checks.js";
import { isError } from "../core/realms.js";
import { parseArgument } from "../core/schema.js";
import { Comparisons } from "./comparisons.js";
import { Dispatch } from "./dispatch.js";
import { bodyOf, notFound } from "./errors.js";
import { streamEvents } from "./events.js";
import { type AccessOptions, guard } from "./guard.js";
import { parseJson } from "./json.js";
import { LIMITS } from "./limits.js";
import { addPages, OPEN } from "./pages.js";
import { ROUTES } from "./routes/index.js";
import { Sessions } from "./sessions.js";

export interface PluginOptions extends AccessOptions {
  /** The path of a SQLite file, or a `postgres://` address. @defaultValue "krige.db" */
  readonly storage?: string;
  /** How many requests may be computing, or waiting to, before more get 429. @defaultValue 128 */
  readonly mostComputing?: number;
}

export const pluginShape = {
  storage: z.string().default("krige.db"),
  mostComputing: z.int().min(1).default(LIMITS.computing),
  // A refinement, so that no message quotes the token.
  token: z
    .string()
    .refine(
      (token) => /^[!-~]{16,}$/.test(token),
      "must be at least 16 ASCII characters, with no spaces.",
    )
    .optional(),
  allowedHosts: z.array(z.string()).optional(),
  allowedOrigins: z
    .array(
      z
        .string()
        .refine(
          (origin) => /^https?:\/\/[^/]+$/.test(origin),
          "must be like https://lab.example, with no path.",
        ),
    )
    .optional(),
  isAuthenticated: z.boolean().optional(),
};

/** How long the rest of a body that is too large is read, and dropped. */
const LONGEST_DRAIN_MS = 2000;

/** What `register` itself takes, and passes on. */
const FASTIFY_KEYS = ["prefix", "logLevel", "logSerializers"];

/** The API, its events and the web page, for `app.register(krigePlugin, { prefix, storage })`. Its hooks touch only its own routes. */
export async function krigePlugin(app: FastifyInstance, options: PluginOptions): Promise<void> {
  checkKeys(options, [...Object.keys(pluginShape), ...FASTIFY_KEYS], "options");
  const { storage, mostComputing, ...access } = parseArgument(z.object(pluginShape), options);
  const sessions = await Sessions.open(storage, (study, { code, message }) => {
    app.log.warn({ study, code }, message);
  });
  const comparisons = new Comparisons((error) => {
    app.log.error({ stack: isError(error) ? error.stack : undefined }, messageOf(error));
  });
  const dispatch = new Dispatch(sessions, comparisons, mostComputing);
  app.addHook("onClose", async () => {
    comparisons.close();
    await sessions.close();
  });

  // The app may have these already.
  if (!app.hasRequestDecorator("isMultipart")) {
    await app.register(multipart);
  }
  if (!app.hasDecorator("websocketServer")) {
    await app.register(websocket, { options: { maxPayload: 4096 } });
  }
  app.removeContentTypeParser(["application/json", "text/plain"]);
  app.addContentTypeParser(
    "application/json",
    { parseAs: "string" },
    async (_: unknown, text: string) => Promise.resolve(parseJson(text)),
  );

  app.addHook("onRequest", async (request, reply) => {
    guard(request, reply, access, "isOpen" in request.routeOptions.config);
    return Promise.resolve();
  });
  app.setErrorHandler(async (error, request, reply) => {
    const body = bodyOf(error);
    if (body.status_code >= 500 && body.code !== "ABORTED") {
      // Only the message and the stack, since a cause may hold a database's address or a row.
      request.log.error({ stack: isError(error) ? error.stack : undefined }, messageOf(error));
    }
    if (body.status_code === 413 && !request.raw.complete) {
      // A client that is cut off while it sends sees only a broken connection, and tries again.
      const signal = AbortSignal.timeout(LONGEST_DRAIN_MS);
      await finished(request.raw.unpipe().resume(), { signal }).catch(() => undefined);
    }
    return reply.code(body.status_code).send(body);
  });

  for (const route of Object.values(ROUTES).flat()) {
    app.route({
      method: route.method,
      url: route.path,
      bodyLimit: LIMITS.bodyBytes,
      handler: async (request, reply) => dispatch.answer(route, request, reply),
    });
  }
  app.get<{ Params: { id: string }; Querystring: { warnings?: string } }>(
    "/api/v1/ws/sessions/:id",
    { websocket: true },
    async (socket, request) => {
      if (app.websocketServer.clients.size > LIMITS.sockets) {
        socket.close(1013, "Too many sockets are open.");
        return;
      }
      await streamEvents(socket, request.params.id, sessions, request.query.warnings === "true");
    },
  );
  app.options("/api/*", OPEN, async (_, reply) => reply.code(204).send());
  app.route({
    method: ["GET", "POST", "PUT", "PATCH", "DELETE"],
    url: "/api/*",
    handler() {
      throw notFound(
        "There is no such route. /api/docs lists them. Locks, audits, recovery and language models are not served.",
      );
    },
  });
  app.get("/health", OPEN, async () => {
    await sessions.ping();
    return { status: "healthy", service: "alchemist-api", computing: dispatch.computing };
  });
  addPages(app);
}
