// A route is data: schemas and a function. Requests are checked by the schemas, and the OpenAPI document is made from them.
import * as z from "zod";

import type { Draft } from "../storage/draft.js";
import type { Comparisons } from "./comparisons.js";
import type { Attempt, Session } from "./session.js";
import type { Sessions } from "./sessions.js";

export type Method = "GET" | "POST" | "PUT" | "PATCH" | "DELETE";

/** A reply that is a file. */
export class Download {
  readonly name: string;
  readonly type: string;
  readonly content: string | Uint8Array;

  constructor(name: string, type: string, content: string | Uint8Array) {
    this.name = name;
    this.type = type;
    this.content = content;
  }

  static json(name: string, value: unknown): Download {
    return new Download(name, "application/json", `${JSON.stringify(value, undefined, 2)}\n`);
  }
}

/** A reply that has been written as JSON, so that it can be sent many times. */
export class Written<Reply> {
  readonly bytes: Buffer;
  /** Only its type counts. */
  declare readonly reply?: Reply;

  constructor(reply: Reply) {
    this.bytes = Buffer.from(JSON.stringify(reply));
  }
}

/** For a long list that clients poll: it is written once for each change to the session. */
export function remembered<Reply>(
  make: (session: Session) => Reply,
): (call: Pick<SessionCall, "session">) => Written<Reply> {
  const latest = new WeakMap<Session, { revision: number; written: Written<Reply> }>();
  return ({ session }) => {
    const [{ revision }, known] = [session.log, latest.get(session)];
    const written = known?.revision === revision ? known.written : new Written(make(session));
    latest.set(session, { revision, written });
    return written;
  };
}

interface Shape<Body, Query, Reply> {
  readonly summary: string;
  readonly body?: z.ZodType<Body>;
  readonly query?: z.ZodType<Query>;
  /** Whether the body is a form with one part, named `file`. */
  readonly upload?: true;
  /** Left out for a download, and for no content. */
  readonly reply?: z.ZodType<Reply>;
  /** Of success. A reply of `undefined` is always 204. @defaultValue 200 */
  readonly status?: 201 | 204;
  /** Whether the request counts against the limit on computing. */
  readonly computes?: boolean | ((query: Query) => boolean);
}

export interface Call<Body = unknown, Query = unknown> {
  readonly body: Body;
  readonly query: Query;
  readonly params: Readonly<Record<string, string | undefined>>;
  /** Empty unless the route takes an upload. */
  readonly file: { readonly name: string; readonly bytes: Buffer };
  readonly attempt: Attempt | undefined;
  /** Aborted when the client goes away. */
  readonly signal: AbortSignal;
  readonly sessions: Sessions;
  readonly comparisons: Comparisons;
}

export interface SessionCall<Body = unknown, Query = unknown> extends Call<Body, Query> {
  readonly session: Session;
  /** The request's one change, which a retry does not repeat. */
  readonly change: <T>(work: (draft: Draft) => T) => Promise<T>;
}

/** Handlers give the library's own objects, which are read-only. */
export type Frozen<T> = T extends object ? { readonly [Key in keyof T]: Frozen<T[Key]> } : T;
type Answer<Reply> = Frozen<Reply> | Written<Frozen<Reply>> | Download | undefined;
type Handler<C, Reply> = (call: C) => Answer<NoInfer<Reply>> | Promise<Answer<NoInfer<Reply>>>;

export interface Route extends Shape<unknown, never, unknown> {
  readonly method: Method;
  /** With `:name` for each parameter. */
  readonly path: string;
  readonly handle: (call: Call) => unknown;
}

/** @param line - A method and a path, from `/api/v1` on. */
export function route<Body, Query, Reply>(
  line: `${Method} /${string}`,
  shape: Shape<Body, Query, Reply>,
  handle: Handler<Call<Body, Query>, Reply>,
): Route {
  const [method, path = ""] = line.split(" ");
  return { ...shape, method, path: `/api/v1${path}`, handle } as unknown as Route;
}

/** A route of the session or study that `:id` names. */
export function sessionRoute<Body, Query, Reply>(
  line: `${Method} /${"sessions" | "studies"}/:id${string}`,
  shape: Shape<Body, Query, Reply>,
  handle: Handler<SessionCall<Body, Query>, Reply>,
): Route {
  return route(line, shape, async (call) =>
    call.sessions.use(call.params.id ?? "", async (session) =>
      handle({ ...call, session, change: async (work) => session.change(call.attempt, work) }),
    ),
  );
}

/** In a query, as Python's and JavaScript's clients write it. */
export const flag = z.stringbool().default(false);

export const message = z.string();
export const count = z.int().nonnegative();
