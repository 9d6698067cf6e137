// What becomes of a comparison: its model is downloaded, or it is discarded.
import type { JSX } from "preact";

import type { ComparisonReply } from "../../../server/routes/comparisons.js";
import { download } from "../download.js";
import { EMULATE } from "../navigation.js";
import { Fault, Outcome, useAccess, useAction } from "../requests.js";
import { pathOf } from "./addresses.js";
import { fileNameOf } from "./words.js";

interface KeepProps {
  readonly comparison: ComparisonReply;
}

/** Also cancels one that has not ended. */
export function Discard({
  comparison,
  children,
}: KeepProps & { readonly children: string }): JSX.Element {
  const [{ client }, action] = [useAccess(), useAction()];
  const discard = action.on(async () => {
    await client.request("DELETE", pathOf(comparison));
    location.replace(EMULATE);
    return undefined;
  });
  return (
    <div>
      <button class={comparison.findings && "quiet"} onClick={discard}>
        {children}
      </button>
      <Fault text={action.error} />
    </div>
  );
}

export function Keep({ comparison }: KeepProps): JSX.Element {
  const [{ client }, action] = [useAccess(), useAction()];
  const name = fileNameOf(comparison, "model.json");
  return (
    <>
      <div class="buttons emulate-keep">
        <button
          class="primary"
          onClick={action.on(async () => download(client, `${pathOf(comparison)}/emulator`, name))}
        >
          Download the model
        </button>
        <Discard comparison={comparison}>Delete this comparison</Discard>
      </div>
      <Outcome of={action} />
      <p class="note">
        The server forgets this comparison {comparison.keptHours} hours after its last use, or
        sooner if it restarts or needs the room. The model’s file lasts, and may hold your rows.
        With it, the command <code>krige predict</code> gives the same predictions as this page.
      </p>
    </>
  );
}
