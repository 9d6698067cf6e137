// Requests to a server. It runs in browsers too, so it imports nothing of Node's.
import {
  type ErrorCode,
  invalidArgument,
  KrigeError,
  messageOf,
  throwIfAborted,
} from "../core/errors.js";

/** The waits before each new try of a request that got no answer, or a busy one. */
const RETRY_MS = [200, 1000, 3000, 8000];

export interface ClientOptions {
  readonly token?: string;
  /** How many more tries a request gets when the server is away or busy. None is carried out twice. @defaultValue 4 */
  readonly retries?: number;
}

export interface RequestOptions {
  /** Sent as JSON or, if it is a `Blob`, as an upload. */
  readonly body?: unknown;
  readonly signal?: AbortSignal;
}

/** The server's refusal, or with a `status` of 0 its absence. */
export class ServerError extends KrigeError {
  readonly status: number;

  constructor(status: number, code: ErrorCode, message: string, options?: ErrorOptions) {
    super(code, message, options);
    this.status = status;
  }
}

/** For the options that are left once the known ones are taken. Those in a body are the server's to check. */
export function refuseOthers(others: object): void {
  const [key] = Object.keys(others);
  if (key !== undefined) {
    throw invalidArgument(`options has an unknown key ${JSON.stringify(key)}. Check its spelling.`);
  }
}

async function refusalOf(response: Response): Promise<ServerError> {
  const { detail, code } = (await response.json().catch(() => ({}))) as {
    detail?: string;
    code?: ErrorCode;
  };
  const fallback = response.status >= 500 ? "SERVER_UNAVAILABLE" : "INVALID_ARGUMENT";
  return new ServerError(
    response.status,
    code ?? fallback,
    detail ?? `The server answered ${response.status}.`,
  );
}

function encoded(body: unknown): { body?: FormData | string; headers: Record<string, string> } {
  if (body instanceof Blob) {
    const form = new FormData();
    form.set("file", body, "file");
    return { body: form, headers: {} };
  }
  return body === undefined
    ? { headers: {} }
    : { body: JSON.stringify(body), headers: { "content-type": "application/json" } };
}

export class Connection {
  /** Of the API, with no slash at its end. */
  readonly url: string;
  readonly token: string | undefined;
  readonly #retries: number;

  constructor(url: string, { token, retries = RETRY_MS.length, ...others }: ClientOptions) {
    refuseOthers(others);
    this.url = `${url.replace(/\/+$/, "")}/api/v1`;
    this.token = token;
    this.#retries = retries;
  }

  /** @param path - From `/api/v1` on. */
  async send(
    method: string,
    path: string,
    { body, signal, ...others }: RequestOptions = {},
  ): Promise<Response> {
    refuseOthers(others);
    const request = encoded(body);
    // `randomUUID` is missing from pages that are not on HTTPS or localhost.
    const key = crypto.getRandomValues(new Uint32Array(4)).join("-");
    const headers = {
      ...request.headers,
      "idempotency-key": key,
      ...(this.token && { authorization: `Bearer ${this.token}` }),
    };
    for (let tries = 0; ; tries++) {
      const answer = await fetch(this.url + path, { ...request, method, headers, signal }).then(
        async (response) => (response.ok ? response : refusalOf(response)),
        (cause: unknown) =>
          new ServerError(
            0,
            "SERVER_UNAVAILABLE",
            `The server cannot be reached: ${messageOf(cause)}. Check that it is running.`,
            { cause },
          ),
      );
      if (answer instanceof Response) {
        return answer;
      }
      throwIfAborted(signal);
      if (tries >= this.#retries || ![0, 429, 502, 503, 504].includes(answer.status)) {
        throw answer;
      }
      await new Promise((resolve) =>
        setTimeout(resolve, RETRY_MS[Math.min(tries, RETRY_MS.length - 1)]),
      );
    }
  }

  /** `undefined` for an answer with no content. */
  async json<T>(method: string, path: string, options?: RequestOptions): Promise<T> {
    const response = await this.send(method, path, options);
    return (response.status === 204 ? undefined : await response.json()) as T;
  }
}
