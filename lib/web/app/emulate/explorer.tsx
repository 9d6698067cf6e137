// The best model's profiler.
import type { JSX } from "preact";

import type { Profile } from "../../../plots/profile.js";
import { Profiler } from "../profiler/index.js";
import { useAccess } from "../requests.js";
import { pathOf } from "./addresses.js";
import type { FindingsProps } from "./ranking.js";
import { verdictOn } from "./words.js";

export function Explorer({ comparison, findings }: FindingsProps): JSX.Element {
  const { client } = useAccess();
  const hasIntervals = findings.holdOut.coverage !== undefined;
  const poor = comparison.outputs.filter((_, output) => verdictOn(findings, output) === "poor");
  return (
    <section aria-label="Profiler">
      <h2>What if?</h2>
      <p class="note">
        Each curve is the prediction as one input changes and the others stay at their settings, or
        make up a mixture’s total.
        {hasIntervals && " Bands and ± are 95 % intervals for a new result, noise included."}
        {hasIntervals &&
          comparison.logOutputs.length > 0 &&
          " For an output on a log scale they have the right width, but the true interval lies higher."}
      </p>
      {poor.length > 0 && (
        <p class="verdict doubtful">
          The model of {poor.join(", ")} is poor. Do not rely on what is drawn or predicted for it.
        </p>
      )}
      <Profiler
        variables={findings.variables}
        outputs={comparison.outputs.map((name) => ({ name }))}
        request={async (body, signal) =>
          client.request<Profile>("POST", `${pathOf(comparison)}/profile`, { body, signal })
        }
      />
    </section>
  );
}
