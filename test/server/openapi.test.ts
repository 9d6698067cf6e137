// Requests are made from the served document alone: valid ones, and ones with a part replaced by something awkward.
import { expect, test } from "vitest";

import { Random } from "../../lib/core/random.js";
import { fuzzRuns } from "../fuzz.js";
import { fixture } from "../helpers.js";
import { compared, definition, pointAt, results, startServer, studyOn } from "./harness.js";

const ROUNDS = fuzzRuns(14);

const WORDS = [
  "x",
  "y",
  "metal",
  "Output",
  "Pt",
  "EI",
  "RBF",
  "sobol",
  "",
  " ",
  "__proto__",
  "constructor",
  "\0",
  "\ud800",
  "a,b",
  "%",
];
const NUMBERS = [0, 1, 2, 3, -1, 0.5, 1e-320, 1e9, 2 ** 53, 1.7e308, -1.7e308];
const AWKWARD = [
  null,
  true,
  [],
  {},
  [[]],
  [null],
  { x: {} },
  "z".repeat(3000),
  ...WORDS,
  ...NUMBERS,
];
const FILES = [
  ...[
    "",
    "\0\0\0",
    "PK\x03\x04",
    "x,y\n1",
    "[{}]",
    "null",
    '"',
    "x,y,metal,Output\n0.5,0.5,Pt,1\n0,0,Ni,\n",
  ],
  JSON.stringify([{ name: "z", type: "real", min: 0, max: 1 }]),
];

function generator(random) {
  const pick = (list) => list[Math.floor(random.uniform() * list.length)];
  const some = (least, make) => Array.from({ length: least + pick([0, 1, 1, 2]) }, make);
  const valid = (schema, name) => {
    const { type, minimum = -Infinity, maximum = Infinity, properties, required = [] } = schema;
    const choices =
      schema.anyOf ?? schema.oneOf ?? (Array.isArray(type) && type.map((own) => ({ type: own })));
    if (choices || schema.enum || "const" in schema) {
      return choices ? valid(pick(choices), name) : pick(schema.enum ?? [schema.const]);
    }
    if (type === "object" && properties) {
      const wanted = Object.entries(properties).filter(
        ([key]) => required.includes(key) || pick([0, 1]),
      );
      return Object.fromEntries(wanted.map(([key, own]) => [key, valid(own, key)]));
    }
    if (type === "object") {
      // The document leaves these open, and only a fitting one gets past the first check.
      const free = () =>
        Object.fromEntries(some(0, () => [pick(WORDS), valid(schema.additionalProperties ?? {})]));
      return (
        { definition, rows: pick(results(3)) }[name] ??
        pick([pointAt(pick([1, 2, 3])), pointAt(4), free()])
      );
    }
    const numbers = [...NUMBERS, minimum].filter(
      (n) => n >= minimum && n <= maximum && Number.isFinite(n),
    );
    const makers = {
      array: () => some(schema.minItems ?? 0, () => valid(schema.items, name)),
      string: () => pick(pick([WORDS.slice(0, 2), WORDS])),
      number: () => pick(numbers),
      integer: () => pick(numbers.filter(Number.isInteger)),
      boolean: () => pick([true, false]),
      null: () => null,
    };
    return makers[type] ? makers[type]() : pick(AWKWARD);
  };
  const spoilt = (value) => {
    const key =
      typeof value === "object" && value !== null && pick([0, 1, 1, 1, 1])
        ? pick(Object.keys(value))
        : undefined;
    return key === undefined
      ? pick(AWKWARD)
      : Object.assign(structuredClone(value), { [key]: spoilt(value[key]) });
  };
  return { pick, valid, spoilt };
}

test(
  "no request gives a 500, and most routes get some that they accept",
  { timeout: 20_000 * ROUNDS },
  async () => {
    const server = await startServer();
    const { paths } = await (await fetch(`${server.url}/api/openapi.json`)).json();
    const { pick, valid, spoilt } = generator(new Random(ROUNDS));
    const sample = await studyOn(server, 2);
    const wholes = {
      "/studies/import": await sample.study.get("/export"),
      "/sessions/import": JSON.parse(fixture("server").file),
      "/sessions/upload": await sample.session.get("/export"),
    };
    const [faults, accepted, operations] = [[], new Set(), []];
    for (const [whole, methods] of Object.entries(paths)) {
      const path = whole.replace("/api/v1", "");
      for (const [method, { parameters, requestBody, operationId }] of Object.entries(methods)) {
        operations.push(operationId);
        const { id, session } = await studyOn(server, 6);
        await session.post("/model/train");
        const { items } = await session.post("/experiments/queue", {
          items: [7, 8, 9].map((k) => ({ inputs: pointAt(k) })),
        });
        await session.post(`/experiments/queue/${items[0].id}/complete`, { outputs: [1] });
        await session.post("/experiments/queue/claim");
        const known = {
          id: [id],
          comparison: path.includes("{comparison}") && [(await compared(server)).id],
          item: items.map((item) => item.id),
          trial: [8, 9, 1],
          name: ["x", "y"],
          kind: ["progress", "heatMap", "slice", "parity", "pareto"],
        };
        for (let round = 0; round < ROUNDS; round++) {
          const maybe = (value, odds) => (round % 2 && pick(odds) ? spoilt(value) : value);
          const written = (value) => encodeURIComponent(String(value).toWellFormed()) || "-";
          const filled = path.replace(/{(\w+)}/g, (_, name) =>
            written(maybe(pick(known[name]), [0, 0, 0, 1])),
          );
          const query = parameters
            .filter((own) => own.in === "query" && pick([0, 1]))
            .map(({ name, schema }) => `${name}=${written(maybe(valid(schema), [0, 1]))}`);
          const { "application/json": json, "multipart/form-data": upload } =
            requestBody?.content ?? {};
          const content = maybe(wholes[path] ?? (json && valid(json.schema)), [1]);
          const file =
            upload && (wholes[path] ? JSON.stringify(content) : FILES[round % FILES.length]);
          const body = upload ? new Blob([file]) : json && content;
          const { status, reply } = await server.send(
            method.toUpperCase(),
            `${filled}?${query.join("&")}`,
            body,
          );
          if (status >= 500 || (status >= 400 && typeof reply.detail !== "string")) {
            faults.push(
              `${status} ${method} ${filled}?${query} ${JSON.stringify(content)?.slice(0, 400)}`,
            );
          } else if (status < 300) {
            accepted.add(operationId);
          }
        }
      }
    }
    expect(faults).toEqual([]);
    expect(new Set(operations).size).toBe(operations.length);
    expect(accepted.size / operations.length).toBeGreaterThan(0.85);
  },
);
