// One comparison: its progress, and then what it found.
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";

import { ServerError } from "../../../client/index.js";
import type { ComparisonReply } from "../../../server/routes/comparisons.js";
import { counted } from "../inputs.js";
import { EMULATE, Heading } from "../navigation.js";
import { Fault, type Loaded, useAccess, useLoaded } from "../requests.js";
import { pathOf } from "./addresses.js";
import { Explorer } from "./explorer.js";
import { Discard } from "./keep.js";
import { Predictions } from "./predictions.js";
import { Ranking, Winner } from "./ranking.js";
import { Warnings } from "./warnings.js";
import { describeLeftOut, warningsOf } from "./words.js";

const POLL_MS = 500;

type Found = ComparisonReply | { readonly state: "gone"; readonly error: string };

/** Asks again until it has ended, also while the server is away. */
function useComparison(id: string): Loaded<Found> {
  const { client } = useAccess();
  const [round, setRound] = useState(0);
  const loaded = useLoaded<Found>(
    async (signal) =>
      client.request<Found>("GET", pathOf({ id }), { signal }).catch((error: unknown) => {
        if (error instanceof ServerError && error.status === 404) {
          return { state: "gone", error: error.message };
        }
        throw error;
      }),
    [client, round],
  );
  useEffect(() => {
    const { state = "waiting" } = loaded.value ?? {};
    const isDue =
      ["waiting", "running"].includes(state) && (loaded.value ?? loaded.error) !== undefined;
    const timer = isDue ? setTimeout(setRound, POLL_MS, round + 1) : undefined;
    return () => {
      clearTimeout(timer);
    };
  }, [loaded]);
  return loaded;
}

function Progress({ comparison }: { readonly comparison: ComparisonReply }): JSX.Element {
  const {
    state,
    models,
    progress: { finished, total },
  } = comparison;
  return (
    <section>
      <h2>
        {state === "waiting"
          ? "Waiting for another comparison to end"
          : `Trying ${counted(models.length, "model")}`}
      </h2>
      <p class="note">
        Each learns from some of the rows, and is tested on the others. You may leave, and come back
        to this address. {describeLeftOut(comparison)}
      </p>
      <div class="emulate-progress">
        <progress aria-label="Progress" max={Math.max(1, total)} value={finished} />
        <span>{total > 0 && `${finished} of ${total} fits`}</span>
        <Discard comparison={comparison}>Cancel</Discard>
      </div>
    </section>
  );
}

interface ComparisonPageProps {
  readonly id: string;
  /** Whether its table is still in the browser. */
  readonly hasDraft: boolean;
  readonly onLeave: () => void;
}

export function ComparisonPage({ id, hasDraft, onLeave }: ComparisonPageProps): JSX.Element {
  const { value: comparison, error } = useComparison(id);
  const ways = (
    <div class="buttons">
      {hasDraft && (
        <a class="button" href={EMULATE}>
          Change the choices
        </a>
      )}
      <a class="button" href={EMULATE} onClick={onLeave}>
        Use another table
      </a>
    </div>
  );
  if (comparison === undefined || comparison.state === "gone") {
    return (
      <>
        <Heading>Emulate</Heading>
        <Fault text={comparison?.error ?? error} />
        {comparison && ways}
      </>
    );
  }
  const { name, rows, inputs, outputs, state, findings } = comparison;
  const isUnfinished = state === "waiting" || state === "running";
  return (
    <>
      <div class="title">
        <div>
          <Heading>{name}</Heading>
          <p class="note">
            {counted(rows, "row")}, {counted(inputs.length, "input")},{" "}
            {counted(outputs.length, "output")}
          </p>
        </div>
        {!isUnfinished && ways}
      </div>
      <Fault text={comparison.error ?? error} />
      <p class="unseen" role="status">
        {findings && "The comparison is done."}
      </p>
      <Warnings of={warningsOf(comparison)} />
      {isUnfinished && <Progress comparison={comparison} />}
      {findings && (
        <>
          <Winner {...{ comparison, findings }} />
          <Ranking {...{ comparison, findings }} />
          <Explorer {...{ comparison, findings }} />
          <Predictions {...{ comparison, findings }} />
        </>
      )}
    </>
  );
}
