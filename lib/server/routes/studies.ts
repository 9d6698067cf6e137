// Krige's own routes for whole studies. They speak the library's words, and reach the same studies as the sessions do.
import * as z from "zod";

import { isRecord } from "../../core/checks.js";
import { strictObject } from "../../core/schema.js";
import { parseArchive, unpackArchive } from "../../study/archive.js";
import { Study } from "../../study/study.js";
import { toCsv, toXlsx } from "../../study/table.js";
import { readNewDefinition } from "../definitions.js";
import { timeOf } from "../document.js";
import { count, Download, type Route, route, sessionRoute } from "../route.js";
import { anyObject, text, time } from "../schemas.js";
import { metadataOf } from "../session-file.js";
import type { Session } from "../session.js";
import { checkRows } from "../tables.js";

const studyReply = z.object({ id: z.string(), name: z.string(), definition: anyObject });
const XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
const quiet = { onWarning: () => undefined };

function describe(session: Session): z.infer<typeof studyReply> {
  return { id: session.id, name: metadataOf(session).name, definition: { ...session.definition } };
}

export const studyRoutes: Route[] = [
  route(
    "POST /studies",
    {
      summary: "Make a study from a definition",
      body: strictObject({ name: text.optional(), definition: anyObject }),
      reply: studyReply,
      status: 201,
      computes: true,
    },
    async ({ body: { name = "Untitled study", ...body }, sessions, attempt }) => {
      const definition = await readNewDefinition(body.definition);
      await Study.create(definition, quiet);
      return sessions.use(
        await sessions.create({ definition, document: { name } }, attempt),
        describe,
      );
    },
  ),

  route(
    "POST /studies/import",
    {
      summary: "Make a study from an exported one",
      body: anyObject,
      reply: studyReply,
      status: 201,
      computes: true,
    },
    async ({ body, sessions, attempt }) => {
      const archive = parseArchive(body);
      checkRows(archive.trials.length + archive.withdrawn.length);
      const definition = await readNewDefinition(
        isRecord(archive.definition) ? archive.definition : {},
      );
      const { space } = await Study.create(definition, quiet);
      const contents = unpackArchive(archive, space, definition);
      return sessions.use(
        await sessions.create(
          { definition, ...contents, document: { name: archive.name.slice(0, 200) } },
          attempt,
        ),
        describe,
      );
    },
  ),

  route(
    "GET /studies",
    {
      summary: "List the studies, newest first",
      query: z.object({
        limit: z.coerce.number().int().min(1).max(1000).default(100),
        offset: z.coerce.number().int().min(0).max(1e9).default(0),
      }),
      reply: z.array(
        z.object({ id: z.string(), name: z.string(), createdAt: time, trials: count }),
      ),
    },
    async ({ sessions, query }) =>
      (await sessions.list(query.limit, query.offset)).map(({ id, document, trials }) => ({
        id,
        name: document.name ?? id,
        createdAt: timeOf(document.createdAt),
        trials,
      })),
  ),

  sessionRoute(
    "GET /studies/:id",
    { summary: "Read a study's name and definition", reply: studyReply },
    ({ session }) => describe(session),
  ),

  sessionRoute(
    "GET /studies/:id/export",
    {
      summary: "Download the whole study, or its trials as a table",
      query: z.object({ format: z.enum(["json", "csv", "xlsx"]).default("json") }),
    },
    async ({ session, query }) => {
      const [archive, { name }] = [await session.study().export(), metadataOf(session)];
      if (query.format === "xlsx") {
        return new Download(`${name}.xlsx`, XLSX, await toXlsx(archive.definition, archive.trials));
      }
      return query.format === "csv"
        ? new Download(`${name}.csv`, "text/csv", toCsv(archive.definition, archive.trials))
        : Download.json(`${name}.json`, {
            ...archive,
            name: name.replace(/[\p{Cc}\p{Cs}]/gu, " ").slice(0, 200) || session.id,
          });
    },
  ),
];
