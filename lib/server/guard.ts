// Who may talk to the server. A page of another site can make a browser send requests to a local port, directly or under a
// name of its own that it has pointed here, so both the Origin and the Host are checked.
import { createHash, timingSafeEqual } from "node:crypto";
import { isIP } from "node:net";
import { hostname } from "node:os";

import type { FastifyReply, FastifyRequest } from "fastify";

import { show } from "../core/checks.js";
import { Refusal } from "./errors.js";

/** A browser cannot give a WebSocket a header, so it offers the token as a subprotocol: this, and the token in base64url. */
const TOKEN_PROTOCOL = /(?:^|[ ,])bearer\.([\w-]+)/;

export interface AccessOptions {
  /** What clients must send as `Authorization: Bearer …`. Without it, only loopback is served. */
  readonly token?: string;
  /** Names that the server goes by, beside localhost, addresses and, with a token, the machine's own. */
  readonly allowedHosts?: readonly string[];
  /** Other sites whose pages may use the API, such as `https://lab.example`. */
  readonly allowedOrigins?: readonly string[];
  /** When mounted: the app checks who is asking, so any address is served without a token. @defaultValue false */
  readonly isAuthenticated?: boolean;
}

export function isLoopback(address: string): boolean {
  return isIP(address) === 0 ? address === "localhost" : /^(::1$|(::ffff:)?127\.)/.test(address);
}

function forbidden(detail: string): Refusal {
  return new Refusal(403, "ForbiddenError", detail);
}

function checkHost(host: string, { token, allowedHosts = [] }: AccessOptions): void {
  const name =
    /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/i.exec(host)?.slice(1).join("").toLowerCase() ?? "";
  const known = ["localhost", ...allowedHosts, ...(token === undefined ? [] : [hostname()])];
  if (isIP(name) === 0 && !known.some((own) => own.toLowerCase() === name)) {
    throw forbidden(
      `This server does not go by the name ${show(host)}. Start it with --allow-host if it should.`,
    );
  }
}

function hasToken({ headers }: FastifyRequest, token: string): boolean {
  const offered = TOKEN_PROTOCOL.exec(headers["sec-websocket-protocol"] ?? "")?.[1];
  const given =
    /^Bearer +(.+)$/i.exec(headers.authorization ?? "")?.[1] ??
    Buffer.from(offered ?? "", "base64url").toString();
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  return timingSafeEqual(digest(given), digest(token));
}

/** @param isOpen - Whether the route holds nobody's data, and so needs no token. */
export function guard(
  request: FastifyRequest,
  reply: FastifyReply,
  options: AccessOptions,
  isOpen: boolean,
): void {
  const { token, allowedOrigins = [], isAuthenticated = false } = options;
  const { host = "", origin } = request.headers;
  void reply.headers({
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
    vary: "Origin",
  });
  checkHost(host, options);
  if (origin !== undefined && allowedOrigins.includes(origin)) {
    void reply.headers({
      "access-control-allow-origin": origin,
      "access-control-allow-methods": "GET, POST, PUT, PATCH, DELETE",
      "access-control-allow-headers": "Authorization, Content-Type, Idempotency-Key",
      "access-control-expose-headers": "Content-Disposition, Retry-After",
    });
  } else if (origin !== undefined && origin.replace(/^https?:\/\//, "") !== host.toLowerCase()) {
    throw forbidden(
      `Pages of ${show(origin)} may not use this server. Start it with --allow-origin if they should.`,
    );
  }
  const { localAddress } = request.socket;
  if (
    token === undefined &&
    !isAuthenticated &&
    localAddress !== undefined &&
    !isLoopback(localAddress)
  ) {
    throw forbidden("Without a token, only this machine is served. Give the server one.");
  }
  if (token !== undefined && !isOpen && !hasToken(request, token)) {
    void reply.header("www-authenticate", "Bearer");
    throw new Refusal(
      401,
      "UnauthorizedError",
      "Send the server's token, as Authorization: Bearer TOKEN.",
    );
  }
}
