import * as z from "zod";

import { BLANK } from "../definitions.js";
import { timeOf } from "../document.js";
import { valueError } from "../errors.js";
import { countExperiments, summaryOf } from "../experiments.js";
import { parseUpload } from "../json.js";
import { count, Download, message, remembered, type Route, route, sessionRoute } from "../route.js";
import { anyObject, createdReply, modelReply, summaryReply, text, time } from "../schemas.js";
import { fromSessionFile, labelsSchema, metadataOf, toSessionFile } from "../session-file.js";
import { amend, documentOf, type Session } from "../session.js";
import { describeModel, train, unlessRefused } from "../training.js";

const metadataReply = z.object({
  session_id: z.string(),
  name: z.string(),
  created_at: time,
  last_modified: time,
  description: z.string(),
  tags: z.array(z.string()),
});

const labelsReply = z.object({ metadata: labelsSchema });

function created({ id, document }: Session): z.infer<typeof createdReply> {
  return { session_id: id, created_at: timeOf(document.createdAt), expires_at: null };
}

const imports = (["import", "upload"] as const).map((name) =>
  route(
    `POST /sessions/${name}`,
    {
      summary: "Make a new session from a session's file",
      upload: true,
      reply: createdReply,
      status: 201,
      computes: true,
    },
    async ({ file, sessions, attempt, signal }) => {
      const { model, ...contents } = await fromSessionFile(parseUpload(file));
      return sessions.use(await sessions.create(contents, attempt), async (session) => {
        if (model) {
          await unlessRefused(train(session, model, { signal }));
        }
        return created(session);
      });
    },
  ),
);

export const sessionRoutes: Route[] = [
  route(
    "POST /sessions",
    { summary: "Make an empty session", reply: createdReply, status: 201 },
    async ({ sessions, attempt }) =>
      sessions.use(
        await sessions.create(
          { definition: BLANK, document: { name: "Untitled Session", isGoalAssumed: true } },
          attempt,
        ),
        created,
      ),
  ),

  ...imports,

  route(
    "DELETE /sessions/:id",
    { summary: "Delete a session, and all its trials", status: 204 },
    async ({ sessions, params, attempt }) => {
      await sessions.delete(params.id ?? "", attempt !== undefined);
      return undefined;
    },
  ),

  sessionRoute(
    "GET /sessions/:id",
    {
      summary: "Describe a session",
      reply: createdReply.extend({
        last_accessed: time,
        search_space: z.object({
          n_variables: count,
          variables: z.array(anyObject),
          categorical_variables: z.array(z.string()),
          discrete_variables: z.array(z.string()),
        }),
        data: summaryReply,
        model: modelReply.nullable(),
      }),
    },
    ({ session }) => {
      const { definition, document, log } = session;
      const { variables } = definition;
      const namesOf = (type: string): string[] =>
        variables.filter((own) => own.type === type).map(({ name }) => name);
      return {
        ...created(session),
        last_accessed: timeOf(log.now),
        search_space: {
          n_variables: variables.length,
          variables: variables.map((variable) => ({ ...variable })),
          categorical_variables: namesOf("categorical"),
          discrete_variables: namesOf("discrete"),
        },
        data: summaryOf(
          log.entries.map(({ trial }) => trial),
          definition,
        ),
        model: document.model ? describeModel(document.model) : null,
      };
    },
  ),

  sessionRoute(
    "GET /sessions/:id/state",
    {
      summary: "Count a session's variables and experiments",
      reply: z.object({
        session_id: z.string(),
        n_variables: count,
        n_experiments: count,
        model_trained: z.boolean(),
        model_backend: z.string().nullable(),
        last_suggestion: anyObject.nullable(),
        last_acquisition_value: z.number().nullable(),
      }),
    },
    remembered(({ id, definition, document, log }) => ({
      session_id: id,
      n_variables: definition.variables.length,
      n_experiments: countExperiments(log.entries),
      model_trained: document.model !== undefined,
      model_backend: document.model?.backend ?? null,
      last_suggestion: document.suggestion?.params ?? null,
      last_acquisition_value: document.suggestion?.score ?? null,
    })),
  ),

  sessionRoute(
    "GET /sessions/:id/metadata",
    { summary: "Read a session's name and notes", reply: metadataReply },
    ({ session }) => metadataOf(session),
  ),

  sessionRoute(
    "PATCH /sessions/:id/metadata",
    {
      summary: "Change a session's name or notes",
      body: z.object({
        name: text.nullish(),
        description: text.nullish(),
        tags: z.array(text).max(100).nullish(),
      }),
      reply: metadataReply,
    },
    async ({ session, body, change }) => {
      await change((draft) => {
        amend(
          draft,
          Object.fromEntries(Object.entries(body).filter(([, value]) => value !== null)),
        );
        return true;
      });
      return metadataOf(session);
    },
  ),

  sessionRoute(
    "POST /sessions/:id/save",
    { summary: "Do nothing, since every change is already stored", reply: z.object({ message }) },
    () => ({
      message: "Session saved. Every change is stored as it is made.",
    }),
  ),

  sessionRoute(
    "GET /sessions/:id/export",
    { summary: "Download the session's file, named by its id" },
    ({ session }) => Download.json(`session_${session.id}.json`, toSessionFile(session)),
  ),

  sessionRoute(
    "GET /sessions/:id/download",
    { summary: "Download the session's file, named by its name" },
    ({ session }) => Download.json(`${metadataOf(session).name}.json`, toSessionFile(session)),
  ),

  sessionRoute(
    "GET /sessions/:id/objective-metadata",
    { summary: "Read the objectives' labels", reply: labelsReply },
    ({ session }) => ({
      metadata: session.document.labels ?? {},
    }),
  ),

  sessionRoute(
    "PUT /sessions/:id/objective-metadata",
    {
      summary: "Change the objectives' labels, field by field",
      body: labelsReply,
      reply: labelsReply,
    },
    async ({ body, change }) =>
      change((draft) => {
        const labels = new Map(Object.entries(documentOf(draft).labels ?? {}));
        for (const [name, fields] of Object.entries(body.metadata)) {
          labels.set(name, { ...labels.get(name), ...fields });
        }
        if (labels.size > 200) {
          throw valueError("A session keeps labels for 200 objectives. Use their own names.");
        }
        amend(draft, { labels: Object.fromEntries(labels) });
        return { metadata: Object.fromEntries(labels) };
      }),
  ),
];
