// Sends what was saved at the bench, whichever screen is open, until the server has answered.
import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";

import { ServerError } from "../../../client/index.js";
import { messageOf } from "../../../core/errors.js";
import { counted } from "../inputs.js";
import { linkTo } from "../navigation.js";
import { useAccess } from "../requests.js";
import { type SectionProps, valueIn } from "../view.js";
import { cellsOf, disputedCells, without } from "./cells.js";
import { type Entry, isUnsaved, type Notebook, useNotebook } from "./notebook.js";
import { dismissQuery } from "./queries.js";
import { reversalOf, store } from "./store.js";

const RESEND_MS = 3000;

/** No answer, a missing token, or a server that is busy or stopping: none says anything of the entry. */
const PASSING = [0, 401, 429, 502, 503, 504];

/** @param props - Gives the latest, which change while the request is under way. */
async function send(entry: Entry, notebook: Notebook, props: () => SectionProps): Promise<void> {
  const [{ seen, typed }, { view }] = [entry, props()];
  const now = notebook.trialsOf(view).get(seen.id);
  if (now === undefined || disputedCells(typed, seen, now, view).length > 0) {
    notebook.change(seen, () => ({}));
    return;
  }
  try {
    const after = await store({ ...entry, seen: now }, view);
    const reversal = entry.request === "save" ? reversalOf(entry, after, view) : {};
    for (const [name, value = NaN] of Object.entries(now.values ?? {})) {
      if (valueIn(after.values, name) !== value) {
        dismissQuery(view, seen.id, value);
      }
    }
    notebook.keepReply(seen.id, after);
    notebook.change(after, (latest) => ({
      seen: after,
      typed: without(latest.typed, (cell) => latest.typed[cell] === typed[cell]),
      request: latest.request,
      undo: cellsOf(reversal).length > 0 ? { typed: reversal, time: Date.now() } : undefined,
    }));
  } catch (error) {
    if (error instanceof ServerError && PASSING.includes(error.status)) {
      throw error;
    }
    if (notebook.entries.get(seen.id)?.typed === typed) {
      notebook.change(seen, () => ({ fault: messageOf(error) }));
    }
  }
  props().refresh();
}

export function Outbox(props: SectionProps & { readonly isBench: boolean }): JSX.Element | null {
  const [notebook, { onRefused }] = [useNotebook(props.view), useAccess()];
  const latest = useRef(props);
  latest.current = props;
  useEffect(() => {
    let isSending = false;
    const next = (): Entry | undefined => [...notebook.entries.values()].find((own) => own.request);
    const drain = async (): Promise<void> => {
      for (let entry = next(); entry; entry = next()) {
        await send(entry, notebook, () => latest.current);
        notebook.isCutOff = false;
      }
    };
    const flush = (): void => {
      if (!isSending && next()) {
        isSending = true;
        void drain()
          .catch((error: unknown) => {
            notebook.isCutOff = true;
            if (error instanceof ServerError && error.status === 401) {
              onRefused();
            }
          })
          .finally(() => (isSending = false));
      }
    };
    const catchUp = (): void => {
      flush();
      latest.current.refresh();
    };
    const [unfollow, timer] = [notebook.follow(flush), setInterval(flush, RESEND_MS)];
    addEventListener("online", catchUp);
    flush();
    return () => {
      unfollow();
      clearInterval(timer);
      removeEventListener("online", catchUp);
    };
  }, [notebook]);
  const count = [...notebook.entries.values()].filter(isUnsaved).length;
  return props.isBench || count === 0 ? null : (
    <p class="verdict doubtful">
      What you typed for {counted(count, "run")} is not saved yet.{" "}
      <a href={linkTo(props.view.study)}>Back to the bench</a>
    </p>
  );
}
