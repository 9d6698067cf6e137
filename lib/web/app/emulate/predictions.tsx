// The best model's predictions for another table.
import type { JSX } from "preact";
import { useState } from "preact/hooks";

import { INTERVAL } from "../../../core/normal.js";
import { digits, estimateText, shortLabels } from "../../../core/wording.js";
import type { PredictionsReply } from "../../../server/routes/comparisons.js";
import { saveAs } from "../download.js";
import { DropZone } from "../drop-zone.js";
import { counted } from "../inputs.js";
import { Outcome, useAccess, useAction } from "../requests.js";
import { pathOf } from "./addresses.js";
import type { FindingsProps } from "./ranking.js";
import { Warnings } from "./warnings.js";
import { fileNameOf } from "./words.js";

const MOST_SHOWN = 200;

type Row = PredictionsReply["rows"][number];

interface Predicted extends PredictionsReply {
  readonly table: File;
  /** Made at once, since the file may have changed on the disk by the time that it is wanted. */
  readonly csv: Blob;
}

function shownAmong(rows: readonly Row[]): Row[] {
  const far = rows.slice(MOST_SHOWN).filter(({ isExtrapolated }) => isExtrapolated);
  return [...rows.slice(0, MOST_SHOWN), ...far.slice(0, MOST_SHOWN)];
}

function predictionText({ mean, stdDev }: Row["values"][string], isLog: boolean): string {
  const halfWidth = INTERVAL * (stdDev ?? 0);
  if (mean === null || halfWidth === 0) {
    return mean === null ? "unknown" : digits(mean, 4);
  }
  // The interval of a logarithm is the median divided and multiplied by one factor.
  const factor = Math.exp(Math.asinh(halfWidth / mean));
  return isLog
    ? `${digits(mean, 3)} (${digits(mean / factor, 3)} to ${digits(mean * factor, 3)})`
    : estimateText(mean, halfWidth);
}

function Rows({
  comparison,
  rows,
}: Pick<FindingsProps, "comparison"> & { readonly rows: readonly Row[] }): JSX.Element {
  const { inputs, outputs, logOutputs } = comparison;
  const labels = inputs.map((name) =>
    shortLabels(
      rows.map(({ params }) => String(params[name])),
      24,
    ),
  );
  const classOf = (name: string): string =>
    typeof rows[0]?.params[name] === "number" ? "number" : "";
  return (
    <div class="table emulate-predictions" role="region" aria-label="Predictions" tabIndex={0}>
      <table>
        <thead>
          <tr>
            <th>Row</th>
            {outputs.map((name) => (
              <th class="number">Predicted {name}</th>
            ))}
            {inputs.map((name) => (
              <th class={classOf(name)}>{name}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map(({ row, params, values, isExtrapolated }) => (
            <tr key={row} class={isExtrapolated ? "emulate-far" : ""}>
              <th scope="row">
                {row} {isExtrapolated && <span class="note">Extrapolated</span>}
              </th>
              {outputs.map((name) => (
                <td class="number emulate-predicted">
                  {predictionText(values[name] ?? { mean: null }, logOutputs.includes(name))}
                </td>
              ))}
              {inputs.map((name, c) => {
                const value = params[name] ?? "";
                return typeof value === "number" ? (
                  <td class="number">{digits(value, 6)}</td>
                ) : (
                  <td title={value}>{labels[c]?.get(value)}</td>
                );
              })}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function Predictions({ comparison, findings }: FindingsProps): JSX.Element {
  const [{ client }, action] = [useAccess(), useAction()];
  const [predicted, setPredicted] = useState<Predicted>();
  const predict = async (table: File): Promise<undefined> => {
    const [path, options] = [`${pathOf(comparison)}/predict`, { body: table }];
    setPredicted(undefined);
    const reply = await client.request<PredictionsReply>("POST", path, options);
    const csv = await (await client.connection.send("POST", `${path}?format=csv`, options)).blob();
    setPredicted({ ...reply, table, csv });
  };
  return (
    <section>
      <h2>Predict another table</h2>
      <DropZone
        title="Drop a table of settings here"
        onTable={(table, event) => {
          action.on(async () => predict(table))(event);
        }}
        isLocal
      >
        It needs a column for each input: {comparison.inputs.join(", ")}.
      </DropZone>
      <Outcome of={action} />
      {predicted && (
        <>
          <Warnings of={predicted.warnings.map(({ message }) => message)} />
          <div class="title emulate-caption">
            <p class="note">
              {predicted.table.name}: {counted(predicted.rows.length, "row")}.
              {predicted.rows.length > MOST_SHOWN &&
                ` The first ${MOST_SHOWN} are shown, and up to ${MOST_SHOWN} later ones if they are extrapolated. The download has all.`}
              {findings.holdOut.coverage !== undefined &&
                " A new result should fall within its interval 19 times in 20."}
            </p>
            <button
              onClick={() => {
                saveAs(fileNameOf(comparison, "predictions.csv"), predicted.csv);
              }}
            >
              Download the predictions
            </button>
          </div>
          <Rows comparison={comparison} rows={shownAmong(predicted.rows)} />
        </>
      )}
    </section>
  );
}
