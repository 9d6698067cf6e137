// One study's page.
import type { JSX } from "preact";

import { titleOf } from "../../plots/style.js";
import { useLive } from "./live.js";
import { Heading } from "./navigation.js";
import { Plan } from "./plan.js";
import { Plots } from "./plots.js";
import { Queue } from "./queue.js";
import { Fault, useAccess, useAction, useLoaded } from "./requests.js";
import { Trials } from "./trials.js";
import { Variables } from "./variables.js";
import { readView, shown, type StudyView, valueIn } from "./view.js";

const DOWNLOADS = [
  { title: "Table", route: "export?format=csv", extension: "csv" },
  { title: "Whole study", route: "export", extension: "json" },
  { title: "Report", route: "report", extension: "html" },
] as const;

/** A plain link could not carry the token. */
function Downloads({ view: { study, path } }: { readonly view: StudyView }): JSX.Element {
  const [{ client }, action] = [useAccess(), useAction()];
  return (
    <div>
      <div class="buttons" role="group" aria-label="Download">
        <span class="note">{action.isBusy ? "Preparing…" : "Download"}</span>
        {DOWNLOADS.map(({ title, route, extension }) => (
          <button
            onClick={action.on(async () => {
              const response = await client.connection.send("GET", `/studies/${path}/${route}`);
              const href = URL.createObjectURL(await response.blob());
              const download = `${study.name}.${extension}`;
              Object.assign(document.createElement("a"), { href, download }).click();
              setTimeout(() => {
                URL.revokeObjectURL(href);
              }, 60_000);
              return undefined;
            })}
          >
            {title}
          </button>
        ))}
      </div>
      <Fault text={action.error} />
    </div>
  );
}

function Tiles({ view: { study, trials, front } }: { readonly view: StudyView }): JSX.Element {
  const bests = study.definition.objectives.map((objective) => {
    const values = front.flatMap((trial) => valueIn(trial.values, objective.name) ?? []);
    const [word, pick] =
      objective.goal === "maximize" ? ["Highest", Math.max] : ["Lowest", Math.min];
    return [
      `${word} ${titleOf(objective)}`,
      values.length > 0 ? shown(values.reduce((a, b) => pick(a, b))) : "–",
    ];
  });
  const countOf = (...states: string[]): number =>
    trials.filter(({ state }) => states.includes(state)).length;
  const counts = [
    ["Results", countOf("completed")],
    ["In the queue", countOf("pending", "partial")],
    ["Failed", countOf("failed")],
  ];
  return (
    <dl class="tiles">
      {[...bests, ...counts].map(([title, value]) => (
        <div>
          <dt>{title}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function StudyPage({ id }: { readonly id: string }): JSX.Element {
  const { client } = useAccess();
  const { revision, isConnected, refresh } = useLive(client.connection, id);
  const { value: view, error } = useLoaded(async () => readView(client, id), [client, revision]);
  if (view === undefined) {
    return error === undefined ? (
      <p class="empty">Loading…</p>
    ) : (
      <>
        <Heading>This study cannot be shown</Heading>
        <Fault text={error} />
        <a href="#/">Back to the studies</a>
      </>
    );
  }
  const [props, hasVariables] = [{ view, refresh }, view.study.definition.variables.length > 0];
  return (
    <>
      <div class="title">
        <div>
          <Heading>{view.study.name}</Heading>
          <p class="note" role="status">
            <span class={isConnected ? "badge best" : "badge failed"}>
              {isConnected ? "Live" : "Connecting…"}
            </span>{" "}
            <code>{id}</code>
          </p>
        </div>
        {hasVariables && <Downloads view={view} />}
      </div>
      <Fault text={error} />
      <Tiles view={view} />
      <Variables {...props} />
      {hasVariables && (
        <>
          <Plan {...props} />
          <Queue {...props} />
          <Plots view={view} />
          <Trials {...props} />
        </>
      )}
    </>
  );
}
