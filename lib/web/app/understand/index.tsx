// What the results mean: first in words, and then in such pictures as the model is good enough for.
import type { JSX } from "preact";
import { useState } from "preact/hooks";

import { listOf } from "../../../core/wording.js";
import { resultsAmong, tooLittle } from "../../../plots/words.js";
import { Choice } from "../../field.js";
import { linkTo } from "../navigation.js";
import { useAccess, useLoaded } from "../requests.js";
import { type SectionProps, valueIn } from "../view.js";
import { Explorer } from "./explorer.js";
import { Contours, type Importance, Importances, Parity } from "./pictures.js";
import { Prospects, Trust } from "./verdicts.js";

/** With fewer results, a model says little, and none can be held out. */
const FEWEST_TO_MODEL = 5;

function Modelled(props: SectionProps): JSX.Element {
  const { view } = props;
  const { study, outputs, resultsVersion } = view;
  const { client } = useAccess();
  const diagnoses = useLoaded(async (signal) => study.diagnose({ signal }), [resultsVersion]);
  const usable = outputs.filter(
    ({ name }) => (valueIn(diagnoses.value, name)?.verdict ?? "poor") !== "poor",
  );
  const poor = outputs.filter((own) => !usable.includes(own)).map(({ name }) => name);
  const importances = useLoaded(
    async (signal) =>
      usable.length > 0
        ? client.request<Importance[]>("POST", `/studies/${view.path}/importance`, {
            body: {},
            signal,
          })
        : [],
    [resultsVersion, usable.length > 0],
  );
  const [chosen, setChosen] = useState<string>();
  const names = outputs.map(({ name }) => name);
  const output = names.find((name) => name === chosen) ?? usable[0]?.name ?? names[0] ?? "";
  const importance = importances.value?.find((own) => own.output === output);
  const isDrawn = !poor.includes(output);
  return (
    <div class="understand">
      <div class="understand-pair">
        <Trust {...{ view, diagnoses }} />
        <Prospects view={view} />
      </div>
      {diagnoses.value && (
        <>
          {poor.length > 0 && <p class="empty">{tooLittle(listOf(poor))}</p>}
          {usable.length > 0 && (
            <>
              <Importances outputs={usable} loaded={importances} />
              <Explorer {...props} outputs={usable} />
            </>
          )}
          {names.length > 1 && (
            <div class="controls">
              <Choice
                label="The plots below are of"
                options={names}
                value={names.indexOf(output)}
                onChange={(next) => {
                  setChosen(names[next]);
                }}
              />
            </div>
          )}
          <div class="understand-pair">
            {isDrawn && importance && importance.ranked.length > 1 && (
              <Contours {...{ view, output }} ranked={importance.ranked} />
            )}
            <Parity key="parity" {...{ view, output }} />
          </div>
        </>
      )}
    </div>
  );
}

export function Understand(props: SectionProps): JSX.Element {
  const { study, trials } = props.view;
  const results = resultsAmong(trials).length;
  return results >= FEWEST_TO_MODEL ? (
    <Modelled {...props} />
  ) : (
    <section aria-label="Understand">
      <h2>Too few results to learn from</h2>
      <p class="empty">
        A model needs {FEWEST_TO_MODEL} results, and this study has {results}. This screen will then
        say whether it can be trusted, what matters most, and whether more is worth trying.{" "}
        <a href={linkTo(study)}>Go to the bench</a>
      </p>
    </section>
  );
}
