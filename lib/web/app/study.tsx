// The frame of one study's screens.
import type { JSX } from "preact";
import { useRef } from "preact/hooks";

import { Bench } from "./bench/index.js";
import { Outbox } from "./bench/outbox.js";
import { useLive } from "./live.js";
import { Heading, linkTo, type Place, type Screen, SCREENS } from "./navigation.js";
import { Notices } from "./notices.js";
import { Fault, useAccess, useLoaded } from "./requests.js";
import { Results } from "./results/index.js";
import { EditTray } from "./results/tray.js";
import { SetUp } from "./setup/index.js";
import { Understand } from "./understand/index.js";
import { readView, type SectionProps, type StudyView } from "./view.js";

const CONTENTS: Readonly<Record<Screen, (props: SectionProps) => JSX.Element>> = {
  bench: Bench,
  results: Results,
  understand: Understand,
  setup: SetUp,
};

export function StudyPage({ id, screen: wanted, trial }: Place): JSX.Element {
  const { client } = useAccess();
  const { revision, isConnected, refresh } = useLive(client.connection, id);
  const last = useRef<StudyView | undefined>(undefined);
  const { value: view, error } = useLoaded(
    async () => (last.current = await readView(client, id, last.current)),
    [client, revision],
  );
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
  // ALchemist's clients make a session before its variables.
  const screen = view.study.definition.variables.length > 0 ? wanted : "setup";
  const Content = CONTENTS[screen];
  return (
    <>
      <div class="title">
        <Heading>{view.study.name}</Heading>
        <p class="note" role="status">
          <span class={isConnected ? "badge best" : "badge failed"}>
            {isConnected ? "Live" : "Connecting…"}
          </span>
        </p>
      </div>
      <nav class="screens" aria-label="Screens">
        {Object.entries(SCREENS).map(([name, title]) => (
          <a
            href={linkTo({ id }, name as Screen)}
            aria-current={name === screen ? "page" : undefined}
          >
            {title}
          </a>
        ))}
      </nav>
      <Fault text={error} />
      <Notices id={id} />
      <Outbox {...{ view, refresh }} isBench={screen === "bench"} />
      <Content {...{ view, refresh }} chosen={trial} />
      <EditTray {...{ view, refresh }} />
    </>
  );
}
