// The best model's profiler.
import type { JSX } from "preact";

import type { Profile } from "../../../plots/profile.js";
import { Profiler } from "../profiler/index.js";
import { useAccess } from "../requests.js";
import { pathOf } from "./addresses.js";
import type { FindingsProps } from "./ranking.js";

export function Explorer({ comparison, findings }: FindingsProps): JSX.Element {
  const { client } = useAccess();
  return (
    <section aria-label="Profiler">
      <h2>What if?</h2>
      <p class="note">
        Each curve is the prediction as one input changes and the others stay at their settings.
        {findings.holdOut.coverage !== undefined &&
          " Bands and ± are 95 % intervals for a new result, noise included."}
      </p>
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
