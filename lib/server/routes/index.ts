import type { Route } from "../route.js";
import { changeRoutes } from "./changes.js";
import { comparisonRoutes } from "./comparisons.js";
import { designRoutes } from "./designs.js";
import { experimentRoutes } from "./experiments.js";
import { modelRoutes } from "./models.js";
import { optimalDesignRoutes } from "./optimal-designs.js";
import { outlookRoutes } from "./outlook.js";
import { overviewRoute } from "./overview.js";
import { queueRoutes } from "./queue.js";
import { resultRoutes } from "./results.js";
import { sessionRoutes } from "./sessions.js";
import { stagedRoutes } from "./staged.js";
import { studyRoutes } from "./studies.js";
import { tableRoutes } from "./tables.js";
import { trialRoutes } from "./trials.js";
import { understandingRoutes } from "./understanding.js";
import { variableRoutes } from "./variables.js";
import { visualizationRoutes } from "./visualizations.js";

/** Every route of the API, under the heading that the documents give it. */
export const ROUTES: Readonly<Record<string, readonly Route[]>> = {
  Studies: studyRoutes,
  Trials: trialRoutes,
  Tables: tableRoutes,
  Changes: changeRoutes,
  Results: [overviewRoute, ...resultRoutes, ...outlookRoutes, ...understandingRoutes],
  Emulators: comparisonRoutes,
  Sessions: sessionRoutes,
  Variables: variableRoutes,
  Experiments: [...experimentRoutes, ...designRoutes, ...optimalDesignRoutes],
  "Staged experiments": stagedRoutes,
  "Work queue": queueRoutes,
  Models: modelRoutes,
  Visualisations: visualizationRoutes,
};
