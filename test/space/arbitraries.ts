import fc from "fast-check";

import { Random } from "../../lib/core/random.js";

/** A random mixed space, with constraints built around a point that is known to meet them. */
function randomSpace(seed) {
  const random = new Random(seed);
  const pick = (list) => list[random.below(list.length)];
  const variables = [];
  const witness = {};
  for (let i = 0, count = 2 + random.below(5); i < count; i++) {
    const min = pick([-3, 0, 0, 1, 20]);
    const scale = min > 0 ? pick(["linear", "log"]) : undefined;
    const [variable, value] = pick([
      [{ type: "real", min, max: min + 7.5, scale }, min + 7.5 * random.uniform()],
      [{ type: "real", min, max: min + 7.5, scale }, Math.max(min, 0)],
      [{ type: "integer", min, max: min + pick([3, 40]), scale }, min + random.below(4)],
      [
        { type: "discrete", allowed_values: [min, min + 0.3, min + 2, min + 11], scale },
        min + pick([0, 0.3, 2]),
      ],
      [
        {
          type: "categorical",
          values: ["x", "y", "z"],
          descriptors: pick([undefined, { x: [1], y: [5], z: [2] }]),
        },
        pick(["x", "y"]),
      ],
      [{ type: "boolean" }, pick([true, false])],
    ]);
    const parent = variables.find(
      ({ type, name }) => type !== "real" && name in witness && random.uniform() < 0.2,
    );
    variables.push({
      name: `v${i}`,
      ...variable,
      ...(parent && { when: { [parent.name]: witness[parent.name] } }),
    });
    witness[`v${i}`] = value;
  }
  const numeric = variables.filter(({ type }) => type !== "categorical").map(({ name }) => name);
  const constraints = [];
  for (let k = random.below(4); k > 0 && numeric.length > 1; k--) {
    const names = numeric.filter((_, i) => i === 0 || random.uniform() < 0.7);
    const coefficients = Object.fromEntries(names.map((name) => [name, pick([1, 1, -1, 0.5, 3])]));
    const rhs = names.reduce((sum, name) => sum + coefficients[name] * witness[name], 0);
    constraints.push(
      pick([
        { type: "equality", coefficients, rhs },
        { type: "inequality", coefficients, rhs: rhs + pick([0.01, 1]) },
        {
          type: "at_most",
          variables: names,
          count: names.filter((name) => Number(witness[name]) !== 0).length,
        },
      ]),
    );
  }
  return { variables, constraints };
}

export const spaces = fc.noShrink(fc.nat()).map(randomSpace);

/** What is wrong with `params`, worked out from the definition alone. */
export function faultsOf({ variables, constraints }, params) {
  const amount = (name) => Number(params[name] ?? 0);
  const faults = variables.filter(
    ({ name, type, min, max, values, allowed_values: levels, when = {} }) => {
      const value = params[name];
      if (Object.entries(when).some(([parent, needed]) => params[parent] !== needed)) {
        return name in params;
      }
      const options = type === "boolean" ? [true, false] : (values ?? levels);
      return options
        ? !options.includes(value)
        : !(value >= min && value <= max && (type === "real" || Number.isInteger(value)));
    },
  );
  const broken = constraints.filter(({ type, coefficients, rhs, variables: names, count }) => {
    if (type === "at_most") {
      return names.filter((name) => amount(name) !== 0).length > count;
    }
    const excess = Object.entries(coefficients).reduce(
      (sum, [name, value]) => sum + value * amount(name),
      -rhs,
    );
    return (type === "equality" ? Math.abs(excess) : excess) > 1e-9;
  });
  return [...faults, ...broken];
}
