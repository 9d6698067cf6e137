// The two questions that come before any picture.
import type { JSX } from "preact";

import { describeDiagnosis, type Diagnosis, isSound } from "../../../core/diagnosis.js";
import { OUTLOOK_HEADING, outlookText, TRUST_HEADING, trustAnswer } from "../../../plots/words.js";
import { linkTo } from "../navigation.js";
import { Fault, type Loaded, useLoaded } from "../requests.js";
import { type StudyView, valueIn } from "../view.js";

export type Diagnoses = Readonly<Partial<Record<string, Diagnosis>>>;

interface TrustProps {
  readonly view: StudyView;
  readonly diagnoses: Loaded<Diagnoses>;
}

export function Trust({ view, diagnoses: { value, error } }: TrustProps): JSX.Element {
  return (
    <section aria-label={TRUST_HEADING}>
      <h2>{TRUST_HEADING}</h2>
      <Fault text={error} />
      {!value && !error && <p class="empty">Checking it against results that it has not seen…</p>}
      {view.outputs.map(({ name }) => {
        const diagnosis = valueIn(value, name);
        return (
          diagnosis && (
            <div class={`verdict ${isSound(diagnosis) ? "" : "doubtful"}`}>
              <strong>{trustAnswer(diagnosis)}</strong> {describeDiagnosis(name, diagnosis)}
              {diagnosis.suspects.length > 0 && (
                <p class="understand-suspects">
                  {diagnosis.suspects.map((id) => (
                    <a href={linkTo(view.study, "results", id)}>Open trial {id}</a>
                  ))}
                </p>
              )}
            </div>
          )
        );
      })}
    </section>
  );
}

export function Prospects({ view }: { readonly view: StudyView }): JSX.Element {
  const { value, error } = useLoaded(
    async (signal) => outlookText(view.study, view.trials, { signal }),
    [view.resultsVersion],
  );
  return (
    <section aria-label={OUTLOOK_HEADING}>
      <h2>{OUTLOOK_HEADING}</h2>
      <Fault text={error} />
      {!value && !error && <p class="empty">Looking for settings that could do better…</p>}
      {value && (
        <>
          <p class={`verdict ${value.isDoubtful ? "doubtful" : ""}`}>
            <strong>{value.answer}</strong> {value.summary}
          </p>
          {value.advice && <p class="note">{value.advice}</p>}
        </>
      )}
    </section>
  );
}
