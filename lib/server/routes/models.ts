import * as z from "zod";

import {
  type AcquisitionName,
  type AcquisitionSettings,
  checkAcquisition,
} from "../../acquisition/acquisition.js";
import { at, hint, own, show } from "../../core/checks.js";
import { directionOf, type Goal, isTarget } from "../../core/objective.js";
import type { Study } from "../../study/study.js";
import { valueError } from "../errors.js";
import { countExperiments, nextIteration, readInputs } from "../experiments.js";
import { LIMITS } from "../limits.js";
import { count, message, type Route, sessionRoute } from "../route.js";
import { anyObject, backend, goal, metrics, modelReply, params, point, text } from "../schemas.js";
import { amend, definitionOf, documentOf, type Session } from "../session.js";
import {
  DEFAULT_MODEL,
  describeModel,
  factorOf,
  kernelNamed,
  needModel,
  noModel,
  train,
} from "../training.js";

/** ALchemist's names. Where it is `undefined`, the study's own acquisition does the same job better. */
const STRATEGIES = new Map<string, AcquisitionName | undefined>([
  ["EI", "logEI"],
  ["LogEI", "logEI"],
  ["PI", "logPI"],
  ["LogPI", "logPI"],
  ["UCB", "UCB"],
  ["gp_hedge", undefined],
  ["qEI", undefined],
  ["qUCB", "qUCB"],
  ["qIPV", "integratedVariance"],
  ["qNIPV", "integratedVariance"],
  ["qEHVI", "qLogEHVI"],
  ["qNEHVI", "qLogNEHVI"],
]);

const acquireBody = z.object({
  strategy: text.nullish(),
  goal: goal.nullish(),
  context: params.nullish(),
  n_suggestions: z.int().min(1).max(10).default(1),
  xi: z.number().min(0).max(1000).nullish(),
  kappa: z.number().min(0).max(1000).nullish(),
});

function acquisitionOf({
  strategy,
  xi,
  kappa,
}: z.infer<typeof acquireBody>): AcquisitionSettings | undefined {
  const names = [...STRATEGIES.keys()];
  const known = names.find((name) => name.toLowerCase() === strategy?.toLowerCase());
  if (strategy && known === undefined) {
    throw valueError(`There is no strategy ${show(strategy)}. ${hint(strategy, names)}`);
  }
  const name = STRATEGIES.get(known ?? "");
  return (
    name && {
      name,
      ...(name.endsWith("UCB") && { beta: (kappa ?? 2) ** 2 }),
      ...(name.startsWith("log") && { xi: xi ?? 0.01 }),
    }
  );
}

/**
 * ALchemist's clients give a goal with each request, and "maximize" unless they are told otherwise. So that is no reason to
 * overrule a declared goal, and one word cannot speak for several, or for a target.
 * @param isMeant - Whether even "maximize" is, as where the reply says which goal it is for.
 */
function studyFor(
  session: Session,
  given: Goal | null | undefined,
  isMeant: boolean = false,
): Study {
  if (session.definition.objectives.some(isTarget)) {
    if (given === "minimize" && session.definition.objectives.length === 1) {
      throw valueError(
        "The objective has a target, so it is not minimised. Leave goal out, or revise the study.",
      );
    }
    return session.study();
  }
  if (session.document.isGoalAssumed) {
    return session.study({ goal: given ?? "maximize" });
  }
  const overrules = session.definition.objectives.length === 1 && (isMeant || given === "minimize");
  return session.study({ goal: overrules ? given : null });
}

const suggesting = (["acquire", "acquisition/suggest"] as const).map((path) =>
  sessionRoute(
    `POST /sessions/:id/${path}`,
    {
      summary: "Suggest experiments, away from the staged ones, and stage nothing",
      body: acquireBody,
      reply: z.object({ suggestions: z.array(params), n_suggestions: count, iteration: z.int() }),
      computes: true,
    },
    async ({ session, body, signal }) => {
      const { log } = session;
      const acquisition = checkAcquisition(
        acquisitionOf(body),
        session.definition.objectives.length,
      );
      if (countExperiments(log.entries) === 0) {
        throw noModel("Add results first, starting from an initial design.");
      }
      if (session.document.model === undefined) {
        await train(session, DEFAULT_MODEL, { signal });
      }
      const study = studyFor(session, body.goal);
      const request = { acquisition, context: body.context ?? undefined, signal };
      const suggestions = await study.preview(body.n_suggestions, { ...request, skipDesign: true });
      const score = at(await study.score(suggestions.slice(0, 1), request), 0);
      await session.change(undefined, (draft) => {
        const [{ model, isGoalAssumed }, stored] = [documentOf(draft), definitionOf(draft)];
        const wanted = directionOf(study.definition.objectives[0]);
        const objectives = stored.objectives.map((one) => ({ ...one, goal: wanted }));
        const takesGoal = isGoalAssumed && !stored.objectives.some(isTarget);
        const suggestion = { params: at(suggestions, 0), score };
        amend(draft, { model, suggestion }, takesGoal ? { ...stored, objectives } : stored);
      });
      return {
        suggestions,
        n_suggestions: suggestions.length,
        iteration: nextIteration(log.entries),
      };
    },
  ),
);

export const modelRoutes: Route[] = [
  sessionRoute(
    "POST /sessions/:id/model/train",
    {
      summary: "Choose a kernel, fit the model and cross-validate it",
      body: z.object({
        backend: backend.default("sklearn"),
        kernel: text.default("Matern"),
        kernel_params: z.object({ nu: z.union([z.number(), z.string()]).nullish() }).nullish(),
        calibration_enabled: z.boolean().default(false),
      }),
      reply: z.object({
        success: z.boolean(),
        backend: z.string(),
        kernel: z.string(),
        hyperparameters: anyObject,
        metrics,
        message,
      }),
      computes: true,
    },
    async ({ session, body, signal }) => {
      const nu = Number(body.kernel_params?.nu ?? NaN) || undefined;
      const settings = {
        backend: body.backend,
        kernel: kernelNamed(body.kernel),
        nu,
        isCalibrated: body.calibration_enabled,
      };
      const {
        kernel,
        hyperparameters,
        metrics: scores,
      } = await train(session, settings, { signal });
      return {
        success: true,
        backend: body.backend,
        kernel,
        hyperparameters,
        metrics: scores,
        message: "Model trained successfully",
      };
    },
  ),

  sessionRoute(
    "GET /sessions/:id/model",
    { summary: "Describe the last training", reply: modelReply },
    ({ session }) => describeModel(session.document.model),
  ),

  sessionRoute(
    "POST /sessions/:id/model/predict",
    {
      summary: "Predict the first objective",
      body: z.object({ inputs: z.array(point).max(LIMITS.rows) }),
      reply: z.object({
        predictions: z.array(
          z.object({
            inputs: point,
            prediction: z.number().nullable(),
            uncertainty: z.number().nullable(),
          }),
        ),
        n_predictions: count,
      }),
      computes: true,
    },
    async ({ session, body, signal }) => {
      const [factor, study] = [factorOf(needModel(session)), session.study()];
      const { name } = at(study.definition.objectives, 0);
      const estimates = await study.predict(
        body.inputs.map((inputs, k) => readInputs(inputs, study.space, `inputs[${k}]`).params),
        { signal },
      );
      const predictions = body.inputs.map((inputs, k) => {
        const { mean = NaN, stdDev = NaN } = own(at(estimates, k), name) ?? {};
        return { inputs, prediction: mean, uncertainty: factor * stdDev };
      });
      return { predictions, n_predictions: predictions.length };
    },
  ),

  ...suggesting,

  sessionRoute(
    "POST /sessions/:id/acquisition/find-optimum",
    {
      summary: "Find where the model expects the best value",
      body: z.object({ goal: goal.nullish(), context: params.nullish() }),
      reply: z.object({
        optimum: params,
        predicted_value: z.number().nullable(),
        predicted_std: z.number().nullable(),
        goal: z.enum([...goal.options, "target"]),
      }),
      computes: true,
    },
    async ({ session, body, signal }) => {
      const [factor, study] = [factorOf(needModel(session)), studyFor(session, body.goal, true)];
      const objective = at(study.definition.objectives, 0);
      const { predicted } = await study.optimum({ context: body.context ?? undefined, signal });
      const estimate = own(predicted?.values ?? {}, objective.name);
      if (predicted === undefined || estimate === undefined) {
        throw valueError("The model expects no setting to be feasible.");
      }
      return {
        optimum: predicted.params,
        predicted_value: estimate.mean,
        predicted_std: factor * estimate.stdDev,
        goal: objective.goal,
      };
    },
  ),
];
