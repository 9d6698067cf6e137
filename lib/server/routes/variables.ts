import * as z from "zod";

import { isList, isRecord, show } from "../../core/checks.js";
import type { Variable } from "../../space/variable.js";
import { changeVariables, described } from "../definitions.js";
import { notFound, valueError } from "../errors.js";
import { parseUpload } from "../json.js";
import { count, Download, message, type Route, sessionRoute } from "../route.js";
import { anyObject, numbers, text } from "../schemas.js";
import { definitionOf } from "../session.js";

const named = {
  name: z.string().min(1).max(200),
  unit: text.nullish(),
  description: text.nullish(),
  when: anyObject.nullish(),
};
const scale = z.enum(["linear", "log"]).nullish();

const OTHER_TYPES =
  "must be real, integer, categorical or discrete. Upload any other kind to variables/load.";

const variableBody = z.union([
  z.object({
    ...named,
    type: z.literal("integer", OTHER_TYPES),
    min: z.int(),
    max: z.int(),
    scale,
  }),
  z.object({
    ...named,
    type: z.literal("real", OTHER_TYPES).default("real"),
    min: z.number(),
    max: z.number(),
    scale,
  }),
  z.object({
    ...named,
    type: z.literal("categorical").default("categorical"),
    categories: z.array(text, "must be the list of labels.").min(1),
    descriptors: anyObject.nullish(),
    smiles: anyObject.nullish(),
    computed: anyObject.nullish(),
  }),
  z.object({
    ...named,
    type: z.literal("discrete").default("discrete"),
    allowed_values: numbers.min(2),
  }),
]);

const changedReply = z.object({ message, variable: anyObject });
const countReply = z.object({ message, n_variables: count });

function placeOf(variables: readonly Variable[], name: string | undefined): number {
  const place = variables.findIndex((variable) => variable.name === name);
  if (place < 0) {
    throw notFound(`There is no variable ${show(name)}.`);
  }
  return place;
}

export const variableRoutes: Route[] = [
  sessionRoute(
    "POST /sessions/:id/variables",
    { summary: "Add a variable", body: variableBody, reply: changedReply, computes: true },
    async ({ body, session, change }) => {
      const added = await described([body], session);
      return change((draft) => ({
        message: "Variable added successfully",
        variable: {
          ...changeVariables(draft, [...definitionOf(draft).variables, ...added]).variables.at(-1),
        },
      }));
    },
  ),

  sessionRoute(
    "GET /sessions/:id/variables",
    {
      summary: "List the variables",
      reply: z.object({ variables: z.array(anyObject), n_variables: count }),
    },
    ({ session: { definition } }) => ({
      variables: definition.variables.map((variable) => ({
        ...variable,
        bounds: "min" in variable ? [variable.min, variable.max] : null,
        categories: "values" in variable ? variable.values : null,
      })),
      n_variables: definition.variables.length,
    }),
  ),

  sessionRoute(
    "PUT /sessions/:id/variables/:name",
    { summary: "Change a variable", body: variableBody, reply: changedReply, computes: true },
    async ({ body, params, session, change }) => {
      const [given] = await described([body], session);
      return change((draft) => {
        if (body.name !== params.name) {
          throw valueError(
            `The body names ${show(body.name)}, and the path ${show(params.name)}. Make them the same.`,
          );
        }
        const { variables } = definitionOf(draft);
        const place = placeOf(variables, params.name);
        const changed = changeVariables(
          draft,
          (variables as readonly unknown[]).with(place, given),
        );
        return {
          message: "Variable updated successfully",
          variable: { ...changed.variables[place] },
        };
      });
    },
  ),

  sessionRoute(
    "DELETE /sessions/:id/variables/:name",
    { summary: "Remove a variable", reply: countReply },
    async ({ params, change }) =>
      change((draft) => {
        const { variables } = definitionOf(draft);
        changeVariables(draft, variables.toSpliced(placeOf(variables, params.name), 1));
        return { message: "Variable deleted successfully", n_variables: variables.length - 1 };
      }),
  ),

  sessionRoute(
    "POST /sessions/:id/variables/load",
    {
      summary: "Add the variables, and any constraints, of a search space's file",
      upload: true,
      computes: true,
      reply: countReply,
    },
    async ({ file, session, change }) => {
      const given = parseUpload(file);
      const { variables, constraints = [] } = isRecord(given) ? given : { variables: given };
      if (!isList(variables) || !isList(constraints)) {
        throw valueError(
          "The file must hold a list of variables, or an object with variables and constraints.",
        );
      }
      const added = await described(variables, session);
      return change((draft) => {
        changeVariables(draft, [...definitionOf(draft).variables, ...added], constraints);
        return {
          message: `Loaded ${variables.length} variables successfully`,
          n_variables: variables.length,
        };
      });
    },
  ),

  sessionRoute(
    "GET /sessions/:id/variables/export",
    { summary: "Download the variables: as a list or, with constraints, as an object of both" },
    ({ session: { id, definition } }) => {
      const { variables, constraints = [] } = definition;
      const space = constraints.length > 0 ? { variables, constraints } : variables;
      return Download.json(`variables_${id}.json`, space);
    },
  ),
];
