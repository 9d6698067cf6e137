// A new study's form: empty, or with what was guessed from a table.
import type { JSX } from "preact";
import { useState } from "preact/hooks";

import type { GuessedColumn } from "../../../study/guess/guess.js";
import type { Mixture } from "../../../study/guess/mixtures.js";
import { Choice } from "../../field.js";
import { PASTED } from "../drop-zone.js";
import { type Editing, Tick } from "../editor/controls.js";
import { isGoal, settingsOf } from "../editor/definition.js";
import {
  blankItem,
  type Draft,
  type Item,
  keyOf,
  type Rule,
  ruleOf,
  variableItem,
} from "../editor/draft.js";
import { Editor, NameField } from "../editor/index.js";
import { goalText, listed } from "../editor/sentences.js";
import { counted } from "../inputs.js";
import { Heading, linkTo } from "../navigation.js";
import { Fault, useAccess, useAction } from "../requests.js";
import { bring, type BroughtTable, FIRST_RUNS, launch } from "./launch.js";

function columnItem({ name, unit = "", role, variable, isNumeric, levels }: GuessedColumn): Item {
  const item = variable
    ? variableItem(variable)
    : ({ ...blankItem(role, keyOf(name)), kind: isNumeric ? "real" : "labels" } as const);
  const entries = levels?.map((label) => ({ label, smiles: "" })) ?? item.entries;
  return { ...item, name, unit, role, entries };
}

function mixtureRule(mixture: Mixture): Rule {
  return ruleOf({ type: "mixture", ...mixture });
}

function isPossible({ terms }: Rule, draft: Draft): boolean {
  return terms.every(({ item }) => settingsOf(draft).some(({ key }) => key === item));
}

function firstDraft(table: BroughtTable | undefined): Draft {
  if (table === undefined) {
    return {
      name: "",
      items: [blankItem("setting"), blankItem("maximize")],
      rules: [],
      options: "",
    };
  }
  const { file, guess } = table;
  const rank = ({ role }: Item): number => ["setting", "note"].indexOf(role);
  return {
    name: file.name === PASTED ? "" : file.name.replace(/\.\w{3,4}$/, ""),
    items: guess.columns.map(columnItem).sort((a, b) => rank(a) - rank(b)),
    rules: guess.mixtures.map(mixtureRule),
    options: "",
  };
}

/** What Krige takes the table to mean, in a sentence, with what is most in need of a second look. */
function Summary({
  of: draft,
  onChange,
  table: { guess },
}: Editing<Draft> & { readonly table: BroughtTable }): JSX.Element {
  const [goals, settings] = [draft.items.filter(isGoal), settingsOf(draft)];
  const unsure = guess.columns.filter(
    ({ name, role, isDirectionAssumed }) =>
      isDirectionAssumed && goals.some((goal) => goal.name === name && goal.role === role),
  );
  return (
    <>
      <p class="start-summary" role="status">
        {goals.length > 0 && settings.length > 0 ? (
          <>
            Krige will look for <b>{listed(goals.map(goalText))}</b>, by changing{" "}
            {listed(settings.map(({ name }) => name))}.
          </>
        ) : (
          `Say below which columns are ${goals.length > 0 ? "settings" : "results, and which way is better"}.`
        )}
      </p>
      {unsure.length > 0 && (
        <p class="verdict doubtful">
          The table does not say which way is better for {listed(unsure.map(({ name }) => name))}.
          Higher is assumed: change that below if it is wrong.
        </p>
      )}
      {guess.mixtures.map((mixture) => {
        const rule = mixtureRule(mixture);
        const others = draft.rules.filter(({ key }) => key !== rule.key);
        return (
          isPossible(rule, draft) && (
            <div class="verdict">
              <Tick
                value={others.length < draft.rules.length}
                onChange={(isTicked) => {
                  onChange({ ...draft, rules: isTicked ? [...others, rule] : others });
                }}
              >
                <b>A mixture:</b> {listed(mixture.variables)} add up to {mixture.total} in the
                table. Keep to that.
              </Tick>
            </div>
          )
        );
      })}
      {guess.warnings.map((warning) => (
        <p class="verdict doubtful">{warning}</p>
      ))}
    </>
  );
}

export function NewStudy({ brought }: { readonly brought?: BroughtTable }): JSX.Element {
  const [{ client }, action] = [useAccess(), useAction()];
  const [table, setTable] = useState(brought);
  const [draft, setDraft] = useState(() => firstDraft(table));
  const [step, setStep] = useState("");
  const offered = new Set(table?.guess.mixtures.map((mixture) => mixtureRule(mixture).key));
  const onChange = (changed: Draft): void => {
    // The rest of a mixture does not add up to its total.
    const rules = changed.rules.filter(
      (rule) => !offered.has(rule.key) || isPossible(rule, changed),
    );
    setDraft({ ...changed, rules });
  };
  const create = action.on(async () => {
    const from = location.hash;
    const position = ({ key }: Item): number =>
      table?.guess.columns.findIndex(({ name }) => keyOf(name) === key) ?? 0;
    const items = draft.items.toSorted((a, b) => position(a) - position(b));
    const study = await launch(client, { ...draft, items }, table, setStep);
    if (location.hash === from) {
      // Going back must not offer to make it again.
      location.replace(linkTo(study));
    }
    return undefined;
  });
  const sheets = table?.guess.sheets ?? [];
  const readSheet = (position: number): void => {
    action.on(async () => {
      setStep("Reading the sheet…");
      const read =
        brought &&
        (await bring(client, brought.file, {
          ...brought.reading,
          sheet: brought.guess.sheets[position],
        }));
      setTable(read);
      setDraft({ ...firstDraft(read), name: draft.name });
      return undefined;
    })(new Event("change"));
  };
  return (
    <form
      onSubmit={create}
      onKeyDown={(event) => {
        // People end a field with Enter, and are then far from done.
        if (event.key === "Enter" && event.target instanceof HTMLInputElement) {
          event.preventDefault();
        }
      }}
    >
      <Heading>{table ? "Is this what the table means?" : "New study"}</Heading>
      <section>
        {table && (
          <>
            <p class="note start-file">
              {table.file.name}: {counted(table.guess.rows, "run")}. You can change the set-up later
              too.
            </p>
            <Summary of={draft} {...{ onChange, table }} />
          </>
        )}
        <div class="controls">
          <NameField of={draft} onChange={onChange} />
          {brought && brought.guess.sheets.length > 1 && (
            <Choice
              label="Sheet"
              options={brought.guess.sheets}
              value={brought.guess.sheets.indexOf(sheets[0] ?? "")}
              onChange={readSheet}
            />
          )}
        </div>
      </section>
      <Editor of={draft} onChange={onChange} columns={table?.guess.columns} />
      <div class="editor-bar">
        <Fault text={action.error} />
        <div class="buttons">
          <button class="primary" aria-disabled={action.isBusy}>
            Create, and suggest {FIRST_RUNS} runs
          </button>
          <a class="button quiet" href="#/">
            Cancel
          </a>
          <span class="note" role="status">
            {action.isBusy && step}
          </span>
        </div>
      </div>
    </form>
  );
}
