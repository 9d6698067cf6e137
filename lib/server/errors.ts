// From whatever went wrong to ALchemist's error body, with Krige's own code beside it.
import type * as z from "zod";

import { isRecord } from "../core/checks.js";
import { type ErrorCode, KrigeError, messageOf } from "../core/errors.js";
import { LIMITS } from "./limits.js";

export interface ErrorBody {
  readonly detail: string;
  readonly error_type: string;
  readonly status_code: number;
  readonly code?: ErrorCode;
  readonly errors?: readonly object[];
}

/** A refusal that the server itself decides on. */
export class Refusal extends Error {
  readonly body: ErrorBody;

  constructor(
    status: number,
    type: string,
    detail: string,
    more: Pick<ErrorBody, "code" | "errors"> = {},
  ) {
    super(detail);
    this.body = { detail, error_type: type, status_code: status, ...more };
  }
}

export function valueError(detail: string): Refusal {
  return new Refusal(400, "ValueError", detail);
}

export function notFound(detail: string): Refusal {
  return new Refusal(404, "NotFoundError", detail);
}

export function conflict(detail: string): Refusal {
  return new Refusal(409, "ConflictError", detail);
}

export function overLimit(detail: string, status: number = 422): Refusal {
  return new Refusal(status, "LimitError", detail, { code: "LIMIT_EXCEEDED" });
}

export function invalid(
  place: "body" | "query",
  issues: readonly Pick<z.core.$ZodIssue, "code" | "path" | "message" | "input">[],
): Refusal {
  const errors = issues.slice(0, 20).map(({ code, path, message, input }) => ({
    type: code,
    loc: [place, ...path],
    msg: message,
    input: typeof input === "object" ? null : (input ?? null),
  }));
  const detail = errors.map(({ loc, msg }) => `${loc.map(String).join(".")}: ${msg}`).join(" ");
  return new Refusal(422, "ValidationError", detail, { errors });
}

const BY_CODE: Partial<Record<ErrorCode, readonly [status: number, type: string]>> = {
  ABORTED: [503, "RuntimeError"],
  ADDON_UNAVAILABLE: [503, "RuntimeError"],
  CONFLICTING_RESULT: [409, "ConflictError"],
  LIMIT_EXCEEDED: [422, "LimitError"],
  MISSING_PACKAGE: [422, "ImportError"],
  NO_DATA: [400, "NoDataError"],
  NUMERICAL_FAILURE: [400, "RuntimeError"],
  OUT_OF_MEMORY: [503, "RuntimeError"],
  STORAGE_FAILURE: [503, "RuntimeError"],
  STUDY_EXISTS: [409, "ConflictError"],
  UNKNOWN_STUDY: [404, "SessionNotFoundError"],
  UNKNOWN_TRIAL: [404, "NotFoundError"],
};

export function bodyOf(error: unknown): ErrorBody {
  if (error instanceof Refusal) {
    return error.body;
  }
  if (error instanceof KrigeError && error.code !== "INTERNAL") {
    const { code, message } = error;
    const [status, type] = BY_CODE[code] ?? [400, "ValueError"];
    // These messages name the store's place, which is for the log alone.
    const detail =
      code === "STORAGE_FAILURE"
        ? "The store failed. Try again, with the same Idempotency-Key."
        : code === "UNKNOWN_STUDY"
          ? "The session has been deleted."
          : message;
    return { detail, error_type: type, status_code: status, code };
  }
  // Fastify's own refusals, of a body that is too large or of the wrong type.
  const status = isRecord(error) && typeof error.statusCode === "number" ? error.statusCode : 500;
  if (status === 413) {
    return overLimit(
      `The body is over the limit of ${LIMITS.bodyBytes / 2 ** 20} MiB. Send it in parts.`,
      413,
    ).body;
  }
  return status < 500
    ? { detail: messageOf(error), error_type: "RequestError", status_code: status }
    : {
        detail: "The server failed. Its log says why.",
        error_type: "InternalError",
        status_code: 500,
      };
}
