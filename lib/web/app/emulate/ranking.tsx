// The best model and how far to trust it, and all the models in their order.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { TopLevelSpec } from "vega-lite";

import { briefVerdict } from "../../../core/diagnosis.js";
import { MOST_DOTS } from "../../../plots/style.js";
import type { Findings } from "../../../server/emulation.js";
import type { ComparisonReply } from "../../../server/routes/comparisons.js";
import { Choice } from "../../field.js";
import { Plot } from "../../plot.js";
import { Fault, useAccess, useLoaded } from "../requests.js";
import { pathOf } from "./addresses.js";
import { Keep } from "./keep.js";
import {
  describeHoldOut,
  describeLeftOut,
  describeRanking,
  errorText,
  MODELS,
  type OutputScores,
  r2Text,
  titleOf,
  verdictOn,
} from "./words.js";

export interface FindingsProps {
  readonly comparison: ComparisonReply;
  readonly findings: Findings;
}

/** With fewer rows set aside, their R² is mostly luck. */
const FEWEST_TELLING = 10;

function Verdict({
  comparison,
  findings,
  output,
}: FindingsProps & { readonly output: number }): JSX.Element {
  const { ranking, holdOut } = findings;
  const name = comparison.outputs[output] ?? "";
  const [folds, held] = [ranking[0]?.outputs[output], holdOut.outputs[output]] as [
    OutputScores,
    OutputScores,
  ];
  const verdict = verdictOn(findings, output);
  const sentences = [
    describeHoldOut(held, holdOut.rows),
    held.verdict !== folds.verdict &&
      `On the other rows R² is ${r2Text(folds.r2)}, and the verdict goes by the worse test.`,
    comparison.logOutputs.includes(name) && "R² is that of the logarithm.",
  ];
  return (
    <p class={verdict === "good" ? "verdict" : "verdict doubtful"}>
      <strong>
        {name}: {briefVerdict({ verdict, suspects: [] }).replace("The", "the")}.
      </strong>{" "}
      {sentences.filter(Boolean).join(" ")}
    </p>
  );
}

function Parity({ comparison, findings }: FindingsProps): JSX.Element {
  const { client } = useAccess();
  const [output, setOutput] = useState(0);
  const { value: specification, error } = useLoaded(
    async (signal) => {
      const query = new URLSearchParams({ output: comparison.outputs[output] ?? "" }).toString();
      const path = `${pathOf(comparison)}/parity?${query}`;
      // Its own caption has scores of all folds as one, which would be a third set beside these.
      return { ...(await client.request<TopLevelSpec>("GET", path, { signal })), title: undefined };
    },
    [client, output],
  );
  return (
    <div>
      {comparison.outputs.length > 1 && (
        <div class="controls">
          <Choice
            label="Output to plot"
            options={comparison.outputs}
            value={output}
            onChange={setOutput}
          />
        </div>
      )}
      {specification && <Plot specification={specification} />}
      <p class="note">
        Each dot is a row that was predicted without having been seen. The nearer the line, the
        better.
        {comparison.rows - findings.holdOut.rows > MOST_DOTS &&
          ` A sample of ${MOST_DOTS} is drawn.`}
      </p>
      <Fault text={error} />
    </div>
  );
}

export function Winner({ comparison, findings }: FindingsProps): JSX.Element {
  const { rows, coverage } = findings.holdOut;
  return (
    <section class="emulate-winner">
      <div>
        <h2>Best model: {findings.ranking.slice(0, 1).map(titleOf)}</h2>
        <p>{describeRanking(findings)}</p>
        {comparison.outputs.map((name, output) => (
          <Verdict key={name} {...{ comparison, findings, output }} />
        ))}
        <p class="note">
          R² is 1 for perfect predictions, and 0 for no better than the average.
          {rows < FEWEST_TELLING && " With so few rows to test on, the scores are uncertain."}
          {coverage === undefined &&
            " This kind of model does not say how sure it is. If you need that, compare again with one that gives intervals."}
        </p>
        <Keep comparison={comparison} />
      </div>
      <Parity {...{ comparison, findings }} />
    </section>
  );
}

export function Ranking({ comparison, findings: { ranking } }: FindingsProps): JSX.Element {
  // Errors of different outputs have different units, so their mean says nothing.
  const hasErrors = comparison.outputs.length === 1;
  return (
    <section>
      <h2>How the models rank</h2>
      <p class="note">
        Each was tested on rows that it had not learned from, but never on those set aside.{" "}
        {!hasErrors && "R² is the mean over the outputs. "}
        {describeLeftOut(comparison)}
      </p>
      <table class="emulate-ranking" aria-label="Ranking">
        <thead>
          <tr>
            <th>Model</th>
            <th>R²</th>
            {hasErrors && <th class="number">Misses by about</th>}
            <th>Intervals</th>
          </tr>
        </thead>
        <tbody>
          {ranking.map(({ short, r2, rmse, coverage }) => (
            <tr key={short}>
              <th scope="row">
                {titleOf({ short })} <span class="note">{MODELS[short]?.[1]}</span>
              </th>
              <td>
                <span class="emulate-bar">
                  <span style={{ width: `${100 * Math.max(0, r2 ?? 0)}%` }} />
                </span>
                {r2Text(r2)}
              </td>
              {hasErrors && <td class="number">{errorText(rmse)}</td>}
              <td>{coverage === undefined ? "No" : "Yes"}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}
