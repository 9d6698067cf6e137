import type { TopLevelSpec } from "vega-lite";

import { at, own } from "../../core/checks.js";
import type { Abortable } from "../../core/job.js";
import { outputsOf } from "../../core/objective.js";
import { digits } from "../../core/wording.js";
import { responseOf } from "../../emulate/response.js";
import type { Trial } from "../../storage/trial.js";
import type { Study } from "../../study/study.js";
import { designPlot } from "../design.js";
import { heatMapPlot } from "../heat-map.js";
import { plottedTrials } from "../options.js";
import { parallelPlot } from "../parallel.js";
import { paretoPlot } from "../pareto.js";
import { hypervolumePlot, progressPlot } from "../progress.js";
import { areTied } from "../section.js";
import { slicePlot } from "../slice.js";
import { titleOf } from "../style.js";
import { mixturesOf, ternaryPlot } from "../ternary.js";
import { coveragePlot, parityPlot } from "../validation.js";
import { CAPTIONS, OUTLOOK_HEADING, outlookText, tooLittle, TRUST_HEADING } from "../words.js";
import type { Content } from "./html.js";
import { studyImportances } from "./importance.js";
import {
  type Figure,
  figures,
  ifPossible,
  note,
  section,
  type Sheet,
  tiles,
  verdict,
  verdicts,
} from "./parts.js";
import { stateCounts, trialTable } from "./trials.js";

/** What a page can hold and still be read. */
const MOST_OBJECTIVES = 4;
const MOST_SLICES = 4;
const MOST_DOTS = 600;

async function progressOf(study: Study, { signal }: Abortable): Promise<Content> {
  const objectives = study.definition.objectives.slice(0, MOST_OBJECTIVES);
  const shown: Figure[] = [];
  if (objectives.length > 1) {
    shown.push(["The trade-off.", await paretoPlot(study)]);
    shown.push(["What the front dominates.", await hypervolumePlot(study, { signal })]);
  }
  for (const { name } of objectives) {
    shown.push([`The best ${name} so far.`, await progressPlot(study, { objective: name })]);
  }
  return figures(...shown, ["Each line is a trial.", await parallelPlot(study)]);
}

/** Over the two variables that matter most or, if they are two of a mixture's three parts, over all its blends. */
async function mapsOf(
  study: Study,
  output: string,
  ranked: readonly string[],
  { signal }: Abortable,
): Promise<Figure[]> {
  const [response, x] = [responseOf(study, {}), at(ranked, 0)];
  const y = ranked.slice(1).find((name) => !areTied(response, [x, name]));
  if (y === undefined) {
    return [];
  }
  const parts = mixturesOf(response).find(
    (names) => names.length === 3 && names.includes(x) && names.includes(y),
  );
  const map = async (show: "mean" | "stdDev"): Promise<TopLevelSpec> =>
    parts
      ? ternaryPlot(study, { output, parts, show, signal })
      : heatMapPlot(study, { output, x, y, show, signal });
  return [
    [CAPTIONS.map, await map("mean")],
    [CAPTIONS.uncertainty, await map("stdDev")],
  ];
}

async function modelsOf(study: Study, { signal }: Abortable): Promise<Content> {
  const { definition } = study;
  const importanceOf = await studyImportances(study, { signal });
  const diagnoses = await study.diagnose({ signal });
  const sections: Content[] = [];
  for (const { name: output } of definition.objectives.slice(0, MOST_OBJECTIVES)) {
    const checks = async (): Promise<Content> =>
      figures(
        [CAPTIONS.parity, await parityPlot(study, { output, signal })],
        ["Below the diagonal is overconfident.", await coveragePlot(study, { output, signal })],
      );
    const pictures = async (): Promise<Content> => {
      const { figure, ranked } = importanceOf(output);
      const shown = [figure, ...(await mapsOf(study, output, ranked, { signal }))];
      for (const x of ranked.slice(0, MOST_SLICES)) {
        const caption = `Along ${x}, through the best trial. The other trials differ in other variables too.`;
        shown.push([caption, await slicePlot(study, { output, x, signal })]);
      }
      return figures(...shown);
    };
    const isPoor = own(diagnoses, output)?.verdict === "poor";
    sections.push(
      section(
        `The model of ${output}`,
        await ifPossible(checks),
        isPoor ? note(tooLittle(output)) : await pictures(),
      ),
    );
  }
  return sections;
}

async function outlookOf(study: Study, options: Abortable): Promise<Content> {
  const { answer, summary, advice, isDoubtful } = await outlookText(
    study,
    await study.trials(),
    options,
  );
  return [verdict(answer, summary, isDoubtful), advice && note(advice)];
}

export async function studySheet(study: Study, options: Abortable): Promise<Sheet> {
  const { definition, space } = study;
  const trials = await study.trials();
  const front = await study.paretoFront();
  const listed = (some: readonly Trial[]): Content =>
    trialTable(definition.variables, outputsOf(definition), some, ({ params }) =>
      space.holds(params),
    );
  const bests = definition.objectives.slice(0, MOST_OBJECTIVES).map(async (objective) => {
    const value = own((await study.best(objective.name))?.values ?? {}, objective.name);
    return [`Best ${titleOf(objective)}`, value === undefined ? "None" : digits(value)] as const;
  });
  const body: Content[] = [tiles([...(await Promise.all(bests)), ...stateCounts(trials)])];
  const plotted = await plottedTrials(study);
  if (!(await study.modelledTrials()).some(({ state }) => state === "completed")) {
    body.push(note("No trial is complete yet. Plots appear once there are results."));
  } else {
    body.push(
      section(
        TRUST_HEADING,
        await ifPossible(async () => verdicts(await responseOf(study, options).diagnose())),
      ),
      section(OUTLOOK_HEADING, await ifPossible(async () => outlookOf(study, options))),
      section(
        definition.objectives.length > 1 ? "Pareto front" : "Best trial",
        front.length > 0
          ? listed(front)
          : note("No trial lies in the space and keeps the outcomes within bounds yet."),
      ),
      section("Progress", await progressOf(study, options)),
      await ifPossible(async () => modelsOf(study, options)),
    );
  }
  if (trials.length > 0) {
    const recent = plotted.slice(-MOST_DOTS).map(({ params }) => params);
    const caption = `Where the last ${recent.length} trials lie.`;
    body.push(
      section("Trials", await figures([caption, designPlot(space, recent)]), listed(trials)),
    );
  }
  return { kind: "Study", body };
}
