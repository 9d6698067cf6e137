// A study's definition, which can be changed at any time. The differences are shown first.
import type { JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";

import type { RevisionPreview } from "../../../study/changes/revision.js";
import { draftOf } from "../editor/draft.js";
import { Editor, NameField } from "../editor/index.js";
import { Text } from "../inputs.js";
import { notify } from "../notices.js";
import { Outcome, useAccess, useAction } from "../requests.js";
import type { SectionProps } from "../view.js";
import { Deletion } from "./deletion.js";
import { type Proposal, propose } from "./proposal.js";
import { useEdits } from "./use-edits.js";

function Differences({ changes, warnings }: Proposal): JSX.Element {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => heading.current?.focus({ preventScroll: true }), []);
  return (
    <>
      <h2 ref={heading} tabIndex={-1}>
        {changes.length > 0 ? "What will change" : "This changes nothing"}
      </h2>
      <ul class="setup-changes" aria-label="Changes">
        {changes.map((change) => (
          <li>{change}</li>
        ))}
      </ul>
      {warnings.map((warning) => (
        <p class="verdict doubtful">{warning}</p>
      ))}
    </>
  );
}

export function SetUp(props: SectionProps): JSX.Element {
  const { view, refresh } = props;
  const [{ client }, action, { study, path }] = [useAccess(), useAction(), view];
  // Each reading of the study brings another object, which is mostly the same definition.
  const saved = useMemo(
    () => draftOf(study.name, study.definition),
    [study.name, JSON.stringify(study.definition)],
  );
  const { draft, isEdited, isOvertaken, change, discard } = useEdits(study.id, saved);
  const [proposed, setProposed] = useState<Proposal>();
  const [reason, setReason] = useState("");
  const proposal = proposed?.draft === draft ? proposed : undefined;

  const review = async (): Promise<undefined> => {
    setProposed(await propose(client, view, draft));
  };
  const save = async ({ revision, name }: Proposal): Promise<string> => {
    if (revision) {
      const body = { ...revision, reason: reason.trim() || undefined };
      const { warnings } = await client.request<RevisionPreview>(
        "POST",
        `/studies/${path}/revise`,
        { body },
      );
      notify(study.id, ...warnings.map(({ message }) => message));
    }
    if (name !== undefined) {
      await client.request("PATCH", `/sessions/${path}/metadata`, { body: { name } });
    }
    discard();
    setReason("");
    return "Saved.";
  };
  // A refusal may mean that this page is behind.
  const submit = action.on(async () => (proposal ? save(proposal) : review()).finally(refresh));

  return (
    <>
      <form onSubmit={submit}>
        {saved.items.every(({ role }) => role !== "setting") && (
          <p class="verdict">This study has no settings yet. Add the first, and save.</p>
        )}
        <section>
          <NameField of={draft} onChange={change} />
        </section>
        <Editor of={draft} onChange={change} hasTrials={view.trials.length > 0} />
        {isEdited ? (
          <section class="editor-bar" aria-label="Unsaved changes">
            {isOvertaken && !action.isBusy && (
              <p class="verdict doubtful" role="alert">
                Someone else has changed the set-up meanwhile. The form now has their changes, with
                yours on top. Where you both changed one field, the review says what yours would
                replace.
              </p>
            )}
            {proposal && <Differences {...proposal} />}
            {proposal?.revision && (
              <div class="controls setup-reason">
                <Text
                  label="Why, for the history (optional)"
                  width="wide"
                  value={reason}
                  onChange={setReason}
                />
              </div>
            )}
            <div class="buttons">
              <button
                class="primary"
                onClick={(event) => {
                  // A double click must not save what no one has read.
                  if (event.detail > 1) {
                    event.preventDefault();
                  }
                }}
              >
                {proposal ? "Save changes" : "Review changes"}
              </button>
              {proposal && (
                <button
                  type="button"
                  onClick={() => {
                    setProposed(undefined);
                  }}
                >
                  Edit more
                </button>
              )}
              <button type="button" class="quiet" onClick={discard}>
                Discard
              </button>
              {!proposal && <span class="note">Not saved yet</span>}
            </div>
            <Outcome of={{ ...action, done: undefined }} />
          </section>
        ) : (
          <p class="setup-saved" role="status">
            {action.done}
          </p>
        )}
      </form>
      <Deletion {...props} />
    </>
  );
}
