// What a campaign's options say about the rest of a definition, and about each other.
import type * as z from "zod";

import { hint, own, show, showAll } from "../core/checks.js";
import { messageOf } from "../core/errors.js";
import { isBounded, isTarget, type Objective } from "../core/objective.js";
import type { Column } from "../space/column.js";
import { conditionsOf, type SpaceDefinition } from "../space/definition.js";
import { Layout } from "../space/layout.js";
import { LAB_KEYS, type LabOptions } from "./definition.js";
import { noiseFault } from "./input-noise.js";
import { scalarizerFault } from "./scalarize.js";

const MOST_SOURCES = 20;
const MOST_AVERAGED = 256;

export interface LabDefinition extends SpaceDefinition, LabOptions {
  readonly objectives: readonly Objective[];
}

type Fault = string | false | undefined;

/** The options under which what is optimised is not what a trial measures. */
export function goalKeys(options: LabOptions): string[] {
  return (["sources", "fidelity", "general"] as const).filter((key) => options[key]);
}

class Checker {
  readonly definition: LabDefinition;
  readonly layout: Layout;

  constructor(definition: LabDefinition) {
    this.definition = definition;
    this.layout = new Layout(definition.variables, definition.constraints ?? []);
  }

  /** What `check` finds wrong with a variable, or that there is none of that name. */
  variable(name: string, check: (column: Column) => Fault[]): Fault[] {
    const { columns } = this.layout;
    const column = columns[this.layout.indexOf(name)];
    return column
      ? check(column).map((fault) => fault && `${show(name)}: ${fault}`)
      : [
          `there is no variable ${show(name)}. ${hint(
            name,
            columns.map((other) => other.name),
          )}`,
        ];
  }

  /** For a variable that the study sets apart from the rest, and so must always be free to set. */
  apart({ variable, isContext }: Column): Fault[] {
    const isParent = this.definition.variables.some((other) =>
      conditionsOf(other).some(([parent]) => parent === variable.name),
    );
    return [
      isContext && "it is context, which the study does not choose.",
      (isParent || conditionsOf(variable).length > 0) && "it may not be part of a condition.",
    ];
  }
}

function sourceFaults(checker: Checker): Fault[] {
  const { variable, costs, truth } = checker.definition.sources ?? {};
  if (variable === undefined || costs === undefined) {
    return [];
  }
  return checker.variable(variable, (column) => {
    if (column.count < 2 || column.count > MOST_SOURCES) {
      return [`it must have from 2 to ${MOST_SOURCES} values, one for each source.`];
    }
    const values = column.spaced(MOST_SOURCES).map((number) => column.toValue(number));
    const isPriced = values.every((value) => own(costs, String(value)) !== undefined);
    return [
      ...checker.apart(column),
      column.variable.type === "categorical" &&
        (column.variable.descriptors ?? column.variable.smiles) &&
        "a source takes no descriptors or smiles.",
      (!isPriced || Object.keys(costs).length > values.length) &&
        `costs must list exactly ${showAll(values)}.`,
      truth !== undefined && !values.includes(truth) && `truth must be one of ${showAll(values)}.`,
    ];
  });
}

function fidelityFaults(checker: Checker): Fault[] {
  const { variable, costs, target } = checker.definition.fidelity ?? {};
  if (variable === undefined || costs === undefined) {
    return [];
  }
  const priced = Object.keys(costs).map(Number);
  return checker.variable(variable, (column) => [
    ...checker.apart(column),
    column.labels && "a fidelity is a number. For labels, use sources.",
    !(
      priced.includes(column.min) &&
      priced.includes(column.max) &&
      priced.every((own) => column.allows(own))
    ) && `costs must be keyed by values that it takes, ${column.min} and ${column.max} among them.`,
    target !== undefined && !column.allows(target) && `it never takes the target, ${target}.`,
  ]);
}

function generalFaults(checker: Checker): Fault[] {
  let combinations = 1;
  const faults = (checker.definition.general ?? []).flatMap((name) =>
    checker.variable(name, (column) => {
      combinations *= column.hasLevels ? column.count : 1;
      return [
        ...checker.apart(column),
        !column.hasLevels && "it is continuous. List its values, or use robust.",
      ];
    }),
  );
  return [
    ...faults,
    combinations > MOST_AVERAGED &&
      `that averages over ${combinations} combinations, and the limit is ${MOST_AVERAGED}.`,
  ];
}

function failureOf(action: () => unknown): Fault {
  try {
    action();
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

function robustFaults(checker: Checker): Fault[] {
  const noise = Object.entries(checker.definition.robust?.noise ?? {});
  const bounded = checker.definition.objectives.filter(isTarget).find(isBounded);
  return [
    bounded &&
      (checker.definition.robust?.penalty ?? 0) > 0 &&
      `a penalty makes the target ${show(bounded.name)} a distance, which its min and max cannot bound. Remove them, or the penalty.`,
    checker.definition.robust && noise.length === 0 && "noise is empty. Name a variable.",
    ...noise.flatMap(([name, own]) =>
      checker.variable(name, (column) => [
        noiseFault(own, column),
        own.around !== undefined && failureOf(() => column.toNumber(own.around, "around")),
      ]),
    ),
  ];
}

function transferFaults({ definition, layout }: Checker): Fault[] {
  const names = definition.objectives.map(({ name }) => name);
  const studies = definition.transfer?.studies ?? [];
  const labels = studies.map(({ name }, k) => name ?? String(k + 1));
  return [
    new Set(labels).size < labels.length && "two studies have one name. Give each its own.",
    ...studies.flatMap(({ rows }, k) => [
      failureOf(() =>
        rows.map((row, r) => layout.toRow(row, `Row ${r} of study ${show(labels[k])}`)),
      ),
      !rows.every((row) => names.every((name) => typeof own(row, name) === "number")) &&
        `each row of study ${show(labels[k])} needs a number for ${showAll(names)}.`,
    ]),
  ];
}

function boundFaults(checker: Checker): Fault[] {
  const { soft_bounds: soft, constraints = [] } = checker.definition;
  const start = Object.entries(soft?.start ?? {});
  return [
    soft && start.length === 0 && "start is empty. Name a variable.",
    soft &&
      constraints.some(({ type }) => type === "candidates") &&
      "a list of candidates has no bounds to move.",
    ...start.flatMap(([name, { min, max }]) =>
      checker.variable(name, (column) => [
        ...checker.apart(column),
        !["real", "integer"].includes(column.variable.type) &&
          "only a real or an integer has bounds to move.",
        !(min < max && column.allows(min) && column.allows(max)) &&
          `min and max must be rising values that it takes, from ${column.min} to ${column.max}.`,
      ]),
    ),
  ];
}

/** The combinations that cannot work. */
function conflicts({ definition }: Checker): Fault[] {
  const { sources, fidelity, general = [], robust } = definition;
  const [goalKey] = goalKeys(definition);
  const setApart = [...general, sources?.variable ?? [], fidelity?.variable ?? []].flat();
  const claims = [
    ...setApart,
    ...new Set([
      ...Object.keys(robust?.noise ?? {}),
      ...Object.keys(definition.soft_bounds?.start ?? {}),
    ]),
  ];
  const twice = claims.find((name, k) => claims.indexOf(name) < k);
  const free = definition.variables.filter(
    ({ name, type }) => type !== "context" && !setApart.includes(name),
  );
  return [
    sources &&
      fidelity &&
      "sources and fidelity would each choose how a trial is measured. Keep one.",
    twice !== undefined &&
      `${show(twice)} can be only one of a source, a fidelity, general, or noisy and softly bounded.`,
    goalKey && free.length === 0 && `${goalKey} leaves no variable to optimise. Add one.`,
  ];
}

export function checkLab(definition: LabDefinition, context: z.RefinementCtx): void {
  if (context.issues.length > 0 || !LAB_KEYS.some((key) => definition[key])) {
    return;
  }
  const checker = new Checker(definition);
  const { scalarizer, objectives, feasibility, shared = [] } = definition;
  const found: Record<keyof LabOptions | "", Fault[]> = {
    sources: sourceFaults(checker),
    fidelity: fidelityFaults(checker),
    general: generalFaults(checker),
    robust: robustFaults(checker),
    feasibility: [
      feasibility?.caution !== undefined &&
        ["worst", "predicted"].includes(feasibility.strategy) &&
        `${feasibility.strategy} has no caution. Remove it.`,
    ],
    scalarizer: [
      scalarizer &&
        (objectives.length < 2
          ? "there is only one objective. Remove it."
          : scalarizerFault(scalarizer, objectives)),
    ],
    transfer: transferFaults(checker),
    soft_bounds: boundFaults(checker),
    shared: shared.flatMap((name) =>
      checker.variable(name, ({ isContext, variable }) => [
        isContext && "it is context, which a batch shares already.",
        conditionsOf(variable).length > 0 && "it is conditional, so some trials may lack it.",
      ]),
    ),
    "": conflicts(checker),
  };
  for (const [key, faults] of Object.entries(found)) {
    for (const message of faults.filter((fault) => typeof fault === "string")) {
      context.addIssue({ code: "custom", path: key === "" ? [] : [key], message });
    }
  }
}
