// The profiler of a study, with what can be done from its setting.
import type { JSX } from "preact";

import type { Outcome as Output } from "../../../core/objective.js";
import type { Profile } from "../../../plots/profile.js";
import { contextOf } from "../../../plots/words.js";
import { linkTo } from "../navigation.js";
import { Profiler, type ProfilerSetting } from "../profiler/index.js";
import { Fault, useAccess, useAction } from "../requests.js";
import type { SectionProps } from "../view.js";

interface ExplorerProps extends SectionProps {
  /** Those whose models are worth drawing. */
  readonly outputs: readonly Output[];
}

function Actions({
  view: { study, best },
  refresh,
  outputs,
  params,
  isReady,
  goTo,
}: ExplorerProps & ProfilerSetting): JSX.Element {
  const [jump, queue] = [useAction(), useAction()];
  const { variables, objectives } = study.definition;
  const toOptimum = (objective: string) => async (): Promise<undefined> => {
    const { predicted } = await study.optimum({ objective, context: contextOf(variables, params) });
    if (predicted === undefined) {
      throw new Error("The model expects no setting to keep within the bounds on outcomes.");
    }
    goTo(predicted.params);
    return undefined;
  };
  const add = async (): Promise<string> => {
    const [trial] = await study.add([params]);
    refresh();
    return `Trial ${trial?.id} is waiting`;
  };
  return (
    <div class="understand-actions">
      <div class="buttons">
        {best && (
          <button
            onClick={() => {
              goTo(best.params);
            }}
          >
            Best recipe so far
          </button>
        )}
        {objectives
          .filter(({ name }) => outputs.some((own) => own.name === name))
          .map(({ name }) => (
            <button onClick={jump.on(toOptimum(name))}>
              {objectives.length > 1 ? `Predicted best ${name}` : "Predicted optimum"}
            </button>
          ))}
        <button class="primary" disabled={!isReady} onClick={queue.on(add)}>
          Queue this run
        </button>
      </div>
      <p class="outcome" role="status">
        {jump.isBusy
          ? "Searching…"
          : queue.done && (
              <>
                {queue.done} <a href={linkTo(study)}>on the bench</a>.
              </>
            )}
      </p>
      <Fault text={jump.error ?? queue.error} />
    </div>
  );
}

export function Explorer(props: ExplorerProps): JSX.Element {
  const { view, outputs } = props;
  const { client } = useAccess();
  const { variables, constraints = [] } = view.study.definition;
  const hasMixture = constraints.some(({ type }) => type === "mixture");
  return (
    <section aria-label="Profiler">
      <h2>What if?</h2>
      <p class="note">
        Each curve is the prediction as one variable changes and the others stay at their settings
        {hasMixture && ", or make up a mixture's total"}. Bands and ± are 95&nbsp;% intervals for
        the true value, without the noise of a measurement.
        {constraints.length > 0 && " Grey is not allowed."}
      </p>
      <Profiler
        key={JSON.stringify(variables)}
        {...{ variables, outputs }}
        start={view.best?.params}
        version={view.resultsVersion}
        request={async (body, signal) =>
          client.request<Profile>("POST", `/studies/${view.path}/profile`, { body, signal })
        }
        actions={(setting) => <Actions {...props} {...setting} />}
      />
    </section>
  );
}
