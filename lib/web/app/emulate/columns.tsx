// Which of a table's columns are inputs, and which are outputs.
import type { JSX } from "preact";

import type { Client } from "../../../client/index.js";
import { shortLabels } from "../../../core/wording.js";
import { LIMITS } from "../../../server/limits.js";
import type { ComparisonReply } from "../../../server/routes/comparisons.js";
import type { GuessedColumn, TableGuess } from "../../../study/guess/guess.js";
import { Choice } from "../../field.js";
import { counted } from "../inputs.js";
import { Heading } from "../navigation.js";
import { Outcome, useAccess, useAction } from "../requests.js";
import { linkToComparison } from "./addresses.js";
import { Warnings } from "./warnings.js";
import { MODELS } from "./words.js";

const ROLES = {
  input: "Input",
  output: "Output",
  logOutput: "Output, log scale",
  none: "Not used",
};

type Role = keyof typeof ROLES;

/** What the choice of models says, and what it adds to the query. */
const SCOPES: readonly (readonly [string, string[][]])[] = [
  ["All that are quick", []],
  ["All, however slow", [["thorough", "true"]]],
  ...Object.entries(MODELS).map(([short, [title]]): [string, string[][]] => [
    `${title} alone`,
    [["model", short]],
  ]),
];

export interface Draft {
  readonly table: File;
  readonly guess: TableGuess;
  /** For each column. */
  readonly roles: readonly Role[];
  /** A place in the choice of models. */
  readonly scope: number;
  /** The id of the last that was started from it. */
  readonly comparison?: string;
}

const MOST_OUTPUTS = LIMITS.emulatedOutputs;

/** More numbered columns than this are a curve or a field, if one of them seems to be a result. */
const FEW_COLUMNS = 16;

/** Were only its last place an output, the others would be inputs that give it away. */
function curveIn({
  columns,
}: TableGuess): { pattern: string; columns: GuessedColumn[] } | undefined {
  const patternOf = ({ name }: GuessedColumn): string => name.replace(/-?\d[\d_.]*$/, "*");
  const results = columns.filter(({ role }) => role !== "setting" && role !== "note");
  const settings = columns.filter(({ role }) => role === "setting");
  return [...new Set(results.map(patternOf))]
    .map((pattern) => ({ pattern, columns: columns.filter((own) => patternOf(own) === pattern) }))
    .find(
      (curve) =>
        curve.columns.length > FEW_COLUMNS &&
        settings.some((own) => patternOf(own) !== curve.pattern),
    );
}

export async function draftOf(client: Client, table: File, sheet?: string): Promise<Draft> {
  const query = new URLSearchParams(sheet === undefined ? {} : { sheet }).toString();
  const guess = await client.request<TableGuess>("POST", `/tables/guess?${query}`, { body: table });
  const places = new Set(curveIn(guess)?.columns);
  const roles = guess.columns.map((column) =>
    column.role === "note"
      ? "none"
      : column.role === "setting" && !places.has(column)
        ? "input"
        : "output",
  );
  return { table, guess, roles, scope: 0 };
}

function titlesOf({ guess, roles }: Draft, ...wanted: readonly Role[]): string[] {
  return guess.columns
    .filter((_, c) => wanted.includes(roles[c] ?? "none"))
    .map(({ title }) => title);
}

function queryOf(draft: Draft): string {
  const { table, guess, scope } = draft;
  return new URLSearchParams([
    ["name", table.name.slice(0, 200)],
    ...guess.sheets.slice(0, 1).map((sheet) => ["sheet", sheet]),
    ...titlesOf(draft, "input").map((title) => ["input", title]),
    ...titlesOf(draft, "output", "logOutput").map((title) => ["output", title]),
    ...titlesOf(draft, "logOutput").map((title) => ["logOutput", title]),
    ...(SCOPES[scope]?.[1] ?? []),
  ]).toString();
}

function examplesOf({ examples, variable }: GuessedColumn): string {
  const short = shortLabels(examples, 24);
  const shown = examples.map((example) => short.get(example)).join("  ·  ");
  const labels = variable?.type === "categorical" ? variable.values.length : 0;
  return labels > examples.length ? `${shown}  ·  and ${labels - examples.length} more` : shown;
}

interface ColumnsProps {
  readonly draft: Draft;
  readonly onChange: (draft: Draft | undefined) => void;
}

export function Columns({ draft, onChange }: ColumnsProps): JSX.Element {
  const [{ client }, action] = [useAccess(), useAction()];
  const { table, guess, roles, scope } = draft;
  const [inputs, outputs] = [titlesOf(draft, "input"), titlesOf(draft, "output", "logOutput")];
  const curve = curveIn(guess);
  const compare = action.on(async () => {
    if (outputs.length > MOST_OUTPUTS) {
      throw new Error(
        `This page takes ${MOST_OUTPUTS} outputs at most, and ${outputs.length} are chosen. Choose fewer, or use krige emulate.`,
      );
    }
    if (inputs.length === 0 || outputs.length === 0) {
      throw new Error("Choose at least one column as an input, and one as an output.");
    }
    const path = `/comparisons?${queryOf(draft)}`;
    const { id } = await client.request<ComparisonReply>("POST", path, { body: table });
    onChange({ ...draft, comparison: id });
    location.hash = linkToComparison(id);
    return undefined;
  });
  return (
    <form onSubmit={compare}>
      <Heading>{table.name}</Heading>
      <Warnings of={guess.warnings} />
      <section>
        <h2>Are these the right roles?</h2>
        <p class="note">
          Inputs are what you set. Outputs are what you measured, and want predicted. The table has{" "}
          {counted(guess.rows, "row")}.
        </p>
        {curve && (
          <p class="note">
            The {curve.columns.length} columns {curve.pattern} seem to be one curve or field. This
            page shows each as an output of its own, and takes {MOST_OUTPUTS} at most. To score and
            draw them as a whole, run <code>krige report</code> on the table with{" "}
            <code>--outputs '{curve.pattern.replaceAll("'", "'\\''")}'</code>.
          </p>
        )}
        <ul class="emulate-columns">
          {guess.columns.map((column, c) => (
            <li key={c} class={`emulate-${roles[c] ?? "none"}`}>
              <strong>{column.title}</strong>
              <span class="note">{examplesOf(column)}</span>
              {column.role === "note" && <span class="note">{column.reason}</span>}

              <select
                aria-label={`Role of ${column.title}`}
                value={roles[c]}
                onChange={({ currentTarget: { value } }) => {
                  onChange({ ...draft, roles: roles.with(c, value as Role) });
                }}
              >
                {Object.entries(ROLES).map(([role, words]) => (
                  <option value={role} disabled={!column.isNumeric && /output/i.test(role)}>
                    {words}
                  </option>
                ))}
              </select>
            </li>
          ))}
        </ul>
        <div class="controls">
          {guess.sheets.length > 1 && (
            <Choice
              label="Sheet"
              options={guess.sheets}
              value={0}
              onChange={(place) => {
                action.on(async () => {
                  onChange(await draftOf(client, table, guess.sheets[place]));
                  return undefined;
                })(new Event("change"));
              }}
            />
          )}
          <Choice
            label="Models to try"
            options={SCOPES.map(([words]) => words)}
            value={scope}
            onChange={(place) => {
              onChange({ ...draft, scope: place });
            }}
          />
          <button class="primary">Compare models</button>
          <button
            type="button"
            class="quiet"
            onClick={() => {
              onChange(undefined);
            }}
          >
            Use another table
          </button>
        </div>
        <Outcome of={action} />
      </section>
    </form>
  );
}
