import * as z from "zod";

import { version } from "../core/addon.js";
import type { Route } from "./route.js";
import { ROUTES } from "./routes/index.js";

const errorSchema = z.object({
  detail: z.string(),
  error_type: z.string(),
  status_code: z.int(),
  code: z.string().optional(),
  errors: z.array(z.looseObject({})).optional(),
});

const UPLOAD = {
  type: "object",
  properties: { file: { type: "string", format: "binary" } },
  required: ["file"],
};

const KEY = {
  name: "Idempotency-Key",
  in: "header",
  description: "Makes a retry safe: the change is made once.",
  schema: { type: "string", maxLength: 200 },
};

function schemaOf(schema: z.ZodType, io: "input" | "output"): z.core.JSONSchema.BaseSchema {
  return { ...z.toJSONSchema(schema, { io, unrepresentable: "any" }), $schema: undefined };
}

function json(schema: object): object {
  return { "application/json": { schema } };
}

function operationOf(
  { method, path, summary, body, query, upload, reply, status }: Route,
  tag: string,
): object {
  const inPath = [...path.matchAll(/:(\w+)/g)].map(([, name]) => ({
    name,
    in: "path",
    required: true,
    schema: { type: "string" },
  }));
  const inQuery = Object.entries((query && schemaOf(query, "output").properties) ?? {}).map(
    ([name, schema]) => ({ name, in: "query", schema }),
  );
  const content = upload
    ? { "multipart/form-data": { schema: UPLOAD } }
    : body && json(schemaOf(body, "input"));
  return {
    summary,
    tags: [tag],
    operationId: `${method.toLowerCase()}${path.replace("/api/v1", "").replace(/\W+(\w)/g, (_, letter: string) => letter.toUpperCase())}`,
    parameters: [...inPath, ...inQuery, ...(method === "GET" ? [] : [KEY])],
    requestBody: content && { content },
    responses: {
      [status ?? 200]: {
        description: reply || status === 204 ? "Done." : "A file.",
        content: reply && json(schemaOf(reply, "output")),
      },
      default: { description: "Refused.", content: json({ $ref: "#/components/schemas/Error" }) },
    },
  };
}

/** @param prefix - Where the routes are mounted. */
export function openApiDocument(prefix: string): object {
  const paths: Record<string, object> = {};
  for (const [tag, routes] of Object.entries(ROUTES)) {
    for (const route of routes) {
      const path = route.path.replace(/:(\w+)/g, "{$1}");
      paths[path] = { ...paths[path], [route.method.toLowerCase()]: operationOf(route, tag) };
    }
  }
  return {
    openapi: "3.1.0",
    info: { title: "Krige", version: version() },
    servers: [{ url: prefix || "/" }],
    security: [{}, { token: [] }],
    paths,
    components: {
      schemas: { Error: schemaOf(errorSchema, "output") },
      securitySchemes: { token: { type: "http", scheme: "bearer" } },
    },
  };
}
