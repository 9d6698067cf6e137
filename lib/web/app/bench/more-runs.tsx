// Gets runs: the model's suggestions or, less often, a design.
import type { JSX } from "preact";
import { useState } from "preact/hooks";

import type { Params } from "../../../space/variable.js";
import { Choice } from "../../field.js";
import { counted, Text, typedNumber } from "../inputs.js";
import { Fault, useAccess, useAction } from "../requests.js";
import type { SectionProps } from "../view.js";
import { readSetting } from "./cells.js";
import { SettingField } from "./settings.js";

const DESIGNS = [
  { title: "Latin hypercube", method: "latin_hypercube", hasCount: true },
  { title: "Sobol", method: "sobol", hasCount: true },
  { title: "Random", method: "random", hasCount: true },
  { title: "Full factorial", method: "full_factorial", hasCount: false },
  { title: "Central composite", method: "central_composite", hasCount: false },
  { title: "Box–Behnken", method: "box_behnken", hasCount: false },
  { title: "Plackett–Burman", method: "plackett_burman", hasCount: false },
] as const;

interface MoreRunsProps extends SectionProps {
  /** Whether it is the obvious next thing to do. */
  readonly isNext: boolean;
  readonly onAdded: () => void;
}

export function MoreRuns({ view, refresh, isNext, onAdded }: MoreRunsProps): JSX.Element {
  const [{ study, path, trials }, { client }, action] = [view, useAccess(), useAction()];
  const [count, setCount] = useState("4");
  const [chosen, setChosen] = useState(0);
  const [typed, setTyped] = useState(new Map<string, string>());
  /** A design is seen by its size first, since a factorial may have hundreds of runs. */
  const [planned, setPlanned] = useState<readonly Params[]>();
  const observed = study.definition.variables.filter(({ type }) => type === "context");
  const { title, method, hasCount } = DESIGNS[chosen] ?? DESIGNS[0];

  const context = (): Params =>
    Object.fromEntries(
      observed.map((own) => [own.name, readSetting(typed.get(own.name) ?? "", own)]),
    );
  const wanted = (): number => {
    const number = typedNumber(count, "How many");
    if (!Number.isInteger(number) || number < 1) {
      throw new Error("How many: type a whole number, 1 or more.");
    }
    return number;
  };
  const added = (size: number): string => {
    setPlanned(undefined);
    onAdded();
    refresh();
    return `Added ${counted(size, "run")}.`;
  };
  const suggest = action.on(async () =>
    added((await study.ask(wanted(), { stage: true, context: context() })).length),
  );
  const design = action.on(async () => {
    if (planned) {
      await client.request("POST", `/sessions/${path}/experiments/staged/batch`, {
        body: { experiments: planned, reason: `${title} design` },
      });
      return added(planned.length);
    }
    // Another seed each time, so that a second design does not repeat the first.
    const size = hasCount && { count: wanted(), seed: trials.at(-1)?.id ?? 0 };
    const body = { method, ...size, context: context() };
    setPlanned(await client.request<Params[]>("POST", `/studies/${path}/design`, { body }));
    return undefined;
  });
  const changing =
    <T,>(set: (value: T) => void) =>
    (value: T): void => {
      setPlanned(undefined);
      set(value);
    };
  return (
    <section class="bench-more" aria-label="Get runs">
      <h2>{trials.length > 0 ? "Get more runs" : "Get the first runs"}</h2>
      <form class="controls" onSubmit={suggest}>
        {observed.map((variable) => (
          <SettingField
            variable={variable}
            occasion="now"
            value={typed.get(variable.name) ?? ""}
            onChange={changing((text: string) => {
              setTyped(new Map(typed).set(variable.name, text));
            })}
          />
        ))}
        <Text label="How many" width="narrow" value={count} onChange={changing(setCount)} />
        <button class={isNext ? "primary" : undefined}>Suggest runs</button>
      </form>
      <p class="outcome" role="status">
        {action.isBusy ? "Choosing the runs…" : action.done}
      </p>
      <Fault text={action.error} />
      {/* A design varies every variable, which a batch with shared ones cannot. */}
      {!study.definition.shared && (
        <details>
          <summary>Use a fixed design instead</summary>
          <p class="note">
            A design takes no notice of the results.{" "}
            {hasCount
              ? "This one spreads as many runs as you ask for."
              : "This one has a set size."}
          </p>
          <form class="controls" onSubmit={design}>
            <Choice
              label="Design"
              options={DESIGNS.map((own) => own.title)}
              value={chosen}
              onChange={changing(setChosen)}
            />
            <button class={planned && "primary"}>
              {planned ? `Add its ${counted(planned.length, "run")}` : "Make the design"}
            </button>
          </form>
        </details>
      )}
    </section>
  );
}
