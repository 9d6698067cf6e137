// The three ways to get trials: a table of earlier ones, a design, and suggestions.
import type { JSX } from "preact";
import { useState } from "preact/hooks";

import { titleOf } from "../../plots/style.js";
import type { ContextVariable, Params } from "../../space/variable.js";
import { Choice } from "../field.js";
import { counted, Text, typedNumber, Upload } from "./inputs.js";
import { Outcome, useAccess, useAction } from "./requests.js";
import type { SectionProps } from "./view.js";

const DESIGNS = [
  { title: "Latin hypercube", method: "latin_hypercube", hasCount: true },
  { title: "Sobol", method: "sobol", hasCount: true },
  { title: "Random", method: "random", hasCount: true },
  { title: "Full factorial", method: "full_factorial", hasCount: false },
  { title: "Central composite", method: "central_composite", hasCount: false },
  { title: "Box–Behnken", method: "box_behnken", hasCount: false },
  { title: "Plackett–Burman", method: "plackett_burman", hasCount: false },
] as const;

interface CardProps extends SectionProps {
  /** Reads what has been typed for the context variables. */
  readonly context: () => Params;
}

function Earlier({ view: { path }, refresh }: SectionProps): JSX.Element {
  const [{ client }, action] = [useAccess(), useAction()];
  const send = async (body: File): Promise<string> => {
    const { added, completed, warnings } = await client.request<{
      added: number;
      completed: number;
      warnings: string[];
    }>("POST", `/studies/${path}/table`, { body });
    refresh();
    return [
      `Added ${counted(added, "trial")}, and filled in ${completed} from the queue.`,
      ...warnings,
    ].join(" ");
  };
  return (
    <div>
      <h3>Earlier results</h3>
      <p class="note">A row for each trial, and a column for each variable and objective.</p>
      <div class="controls">
        <Upload label="CSV or Excel table" accept=".csv,.tsv,.txt,.xlsx" {...{ action, send }} />
      </div>
      <Outcome of={action} />
    </div>
  );
}

function Design({ view: { path, trials }, refresh, context }: CardProps): JSX.Element {
  const [{ client }, action] = [useAccess(), useAction()];
  const [chosen, setChosen] = useState(0);
  const [count, setCount] = useState("8");
  const { title, method, hasCount } = DESIGNS[chosen] ?? DESIGNS[0];
  const stage = action.on(async () => {
    // Another seed each time, so that a second design does not repeat the first.
    const size = hasCount && { count: typedNumber(count, "Trials"), seed: trials.length };
    const experiments = await client.request<Params[]>("POST", `/studies/${path}/design`, {
      body: { method, ...size, context: context() },
    });
    await client.request("POST", `/sessions/${path}/experiments/staged/batch`, {
      body: { experiments, reason: title },
    });
    refresh();
    return `Staged ${counted(experiments.length, "trial")}.`;
  });
  return (
    <form onSubmit={stage}>
      <h3>Initial design</h3>
      <p class="note">
        Trials spread evenly over the whole space. Start with these when there are no results yet.
      </p>
      <div class="controls">
        <Choice
          label="Design"
          options={DESIGNS.map((design) => design.title)}
          value={chosen}
          onChange={setChosen}
        />
        {hasCount && <Text label="Trials" width="narrow" value={count} onChange={setCount} />}
        <button>Stage design</button>
      </div>
      <Outcome of={action} />
    </form>
  );
}

function Suggestions({ view: { study }, refresh, context }: CardProps): JSX.Element {
  const action = useAction();
  const [count, setCount] = useState("4");
  const stage = action.on(async () => {
    const options = { stage: true, context: context() };
    const trials = await study.ask(typedNumber(count, "Batch size"), options);
    refresh();
    return `Staged ${counted(trials.length, "suggestion")}.`;
  });
  return (
    <form onSubmit={stage}>
      <h3>Suggestions</h3>
      <p class="note">What is most worth trying next, given the results and the queue.</p>
      <div class="controls">
        <Text label="Batch size" width="narrow" value={count} onChange={setCount} />
        <button class="primary">Stage suggestions</button>
      </div>
      <Outcome of={action} />
    </form>
  );
}

export function Plan(props: SectionProps): JSX.Element {
  const observed = props.view.study.definition.variables.filter(
    (variable): variable is ContextVariable => variable.type === "context",
  );
  const [typed, setTyped] = useState(new Map<string, string>());
  const context = (): Params =>
    Object.fromEntries(
      observed.map(({ name, values }) => {
        const text = typed.get(name) ?? "";
        return [name, values ? (values[Number(text)] ?? "") : typedNumber(text, name)];
      }),
    );
  return (
    <section>
      <h2>Plan</h2>
      <div class="controls">
        {observed.map(({ values, ...variable }) => {
          const [label, value] = [`${titleOf(variable)} now`, typed.get(variable.name) ?? ""];
          const onChange = (changed: string | number): void => {
            setTyped(new Map(typed).set(variable.name, String(changed)));
          };
          return values ? (
            <Choice options={values.map(String)} value={Number(value)} {...{ label, onChange }} />
          ) : (
            <Text {...{ label, value, onChange }} />
          );
        })}
      </div>
      <div class="cards">
        <Earlier {...props} />
        {/* A design varies every variable, which a batch with shared ones cannot. */}
        {!props.view.study.definition.shared && <Design {...props} context={context} />}
        <Suggestions {...props} context={context} />
      </div>
    </section>
  );
}
