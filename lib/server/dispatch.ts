// Takes a request to its route's function, and the answer back.
import { createHash } from "node:crypto";

import type { FastifyReply, FastifyRequest } from "fastify";
import type * as z from "zod";

import { isRecord } from "../core/checks.js";
import { messageOf } from "../core/errors.js";
import type { Comparisons } from "./comparisons.js";
import { invalid, overLimit } from "./errors.js";
import { LIMITS } from "./limits.js";
import { type Call, Download, type Route, Written } from "./route.js";
import type { Attempt } from "./session.js";
import type { Sessions } from "./sessions.js";

const NO_FILE = { name: "The file", bytes: Buffer.alloc(0) };

/** Of a choice of objects, what is wrong with the one that was meant. */
function explained(issue: z.core.$ZodIssue): z.core.$ZodIssue[] {
  const branches = issue.code === "invalid_union" && isRecord(issue.input) ? issue.errors : [];
  const distanceOf = (issues: readonly z.core.$ZodIssue[]): number =>
    issues.length +
    100 * issues.filter(({ path }) => path.length === 0 || path[0] === "type").length;
  const [nearest] = branches.toSorted((a, b) => distanceOf(a) - distanceOf(b));
  return nearest?.map((own) => ({ ...own, path: [...issue.path, ...own.path] })) ?? [issue];
}

function checked(schema: z.ZodType | undefined, value: unknown, place: "body" | "query"): unknown {
  const result = schema?.safeParse(value ?? {}, { reportInput: true });
  if (result?.error) {
    throw invalid(place, result.error.issues.flatMap(explained));
  }
  return result?.data;
}

async function fileOf(request: FastifyRequest): Promise<Call["file"]> {
  const refuse = (message: string): Error =>
    invalid("body", [{ code: "invalid_type", path: ["file"], message, input: null }]);
  const tooLarge = overLimit(
    `The upload is over the limit of one file of ${LIMITS.bodyBytes} bytes. Send it in parts.`,
    413,
  );
  const read = async (): Promise<Buffer | undefined> => {
    const part = await request.file({
      limits: { fileSize: LIMITS.bodyBytes, files: 1, parts: 10, fieldSize: LIMITS.text },
    });
    const whole = await part?.toBuffer();
    // The parser says nothing if the cut falls between two chunks.
    if (part?.file.truncated) {
      throw tooLarge;
    }
    return whole;
  };
  const bytes = await (request.isMultipart() ? read() : Promise.resolve(undefined)).catch(
    (error: unknown) => {
      throw error === tooLarge || (isRecord(error) && error.statusCode === 413)
        ? tooLarge
        : refuse(`cannot be read. ${messageOf(error)}`);
    },
  );
  if (bytes === undefined) {
    throw refuse("is missing. Send a multipart form with one part, named file.");
  }
  return { ...NO_FILE, bytes };
}

function attemptOf(
  { headers, method, url, body }: FastifyRequest,
  { bytes }: Call["file"],
): Attempt | undefined {
  const key = headers["idempotency-key"];
  const digest = (...parts: (string | Buffer)[]): string =>
    parts.reduce((hash, part) => hash.update(part), createHash("sha256")).digest("base64url");
  return typeof key === "string" && key !== ""
    ? {
        key: digest(key),
        fingerprint: digest(JSON.stringify([method, url, bytes.length > 0 ? null : body]), bytes),
      }
    : undefined;
}

/** The name is the user's text, so it goes in with nothing that could end the header or name a folder. */
function dispositionOf(name: string): string {
  const safe = name.replace(/[^\p{L}\p{N}._-]/gu, "_").slice(-200);
  return `attachment; filename="${safe.replace(/[^\w.-]/g, "_")}"; filename*=UTF-8''${encodeURIComponent(safe)}`;
}

export class Dispatch {
  readonly #sessions: Sessions;
  readonly #comparisons: Comparisons;
  readonly #mostComputing: number;
  #computing = 0;

  constructor(sessions: Sessions, comparisons: Comparisons, mostComputing: number) {
    this.#comparisons = comparisons;
    this.#sessions = sessions;
    this.#mostComputing = mostComputing;
  }

  /** How many requests and comparisons are computing, or waiting to. */
  get computing(): number {
    return this.#computing + this.#comparisons.unfinished;
  }

  async answer(route: Route, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const controller = new AbortController();
    reply.raw.once("close", () => {
      if (!reply.raw.writableEnded) {
        controller.abort();
      }
    });
    const [body, query] = [
      checked(route.body, request.body, "body"),
      checked(route.query, request.query, "query"),
    ];
    const computes = Number(
      typeof route.computes === "function"
        ? route.computes(query as never)
        : (route.computes ?? false),
    );
    if (computes > 0 && this.computing >= this.#mostComputing) {
      void reply.header("retry-after", "1");
      throw overLimit(
        `${this.#mostComputing} requests are computing already. Try again shortly.`,
        429,
      );
    }
    this.#computing += computes;
    try {
      const file = route.upload ? await fileOf(request) : NO_FILE;
      const answer = await route.handle({
        ...{
          body,
          query,
          file,
          attempt: attemptOf(request, file),
          signal: controller.signal,
          sessions: this.#sessions,
          comparisons: this.#comparisons,
        },
        params: request.params as Call["params"],
      });
      if (answer instanceof Written) {
        return await reply.type("application/json; charset=utf-8").send(answer.bytes);
      }
      return await (answer instanceof Download
        ? reply
            .type(answer.type + (typeof answer.content === "string" ? "; charset=utf-8" : ""))
            .header("content-disposition", dispositionOf(answer.name))
            .send(answer.content)
        : reply.code(answer === undefined ? 204 : (route.status ?? 200)).send(answer));
    } finally {
      this.#computing -= computes;
    }
  }
}
