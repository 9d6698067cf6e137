import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";

import { describe, expect, test } from "vitest";

import { krige, root, runNode, scratch } from "./helpers.js";
import { hasRedis, start, startRedis } from "./services.js";

const read = (path) => readFileSync(join(root, path), "utf8");
const pages = [
  "README.md",
  ...readdirSync(join(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const matches = (page, pattern) => [...read(page).matchAll(pattern)].map(([, text]) => text);

/** A project that has installed Krige, and has its own copy of the examples to write beside. */
function project() {
  const folder = scratch();
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(root, join(folder, "node_modules/krige"));
  symlinkSync(join(root, "node_modules/fastify"), join(folder, "node_modules/fastify"));
  cpSync(join(root, "examples"), join(folder, "examples"), {
    recursive: true,
    filter: (path) => !/\.db|-trials$|\.calibration\.json$/.test(path),
  });
  return folder;
}

describe("the manual", () => {
  const programs = pages.flatMap((page) =>
    matches(page, /^```js\n(.*?)^```/gms).map((source) => [page, source]),
  );
  test.each(programs)("a program in %s runs (%#)", (_, source) => {
    expect(runNode(["--input-type=module"], { input: source, cwd: project() })).toMatchObject({
      status: 0,
      stderr: "",
      stdout: expect.stringMatching(/\S/),
    });
  });

  // A `text` block shows a command that needs an account.
  const scripts = pages
    .map((page) => [
      page,
      [
        ...read(page)
          .replace(/^```text\n.*?^```/gms, "")
          .matchAll(/^npx krige (.*)$/gm),
      ].map(([, line]) => line),
    ])
    .filter(([, lines]) => lines.length > 0);
  test.for(scripts)("the commands in %s run, in their order", async ([, lines], { skip }) => {
    const needsRedis = lines.some((line) => line.startsWith("worker"));
    skip(needsRedis && !hasRedis);
    const env = {
      ...process.env,
      ...(needsRedis && { KRIGE_REDIS_URL: (await startRedis()).address }),
    };
    const cwd = project();
    for (const line of lines) {
      const free = line.replace(/ &$/, "").replace(/^serve/, "serve --port 0");
      const script = `exec "$0" node_modules/krige/dist/cli/main.js ${free}`;
      const { ended, until, kill } = start("sh", ["-c", script, process.execPath], { cwd, env });
      // These two wait for people.
      if (/^(serve|watch)/.test(line)) {
        await until(/Krige is at|Added 4 rows/);
        expect((await kill("SIGINT")).stderr).not.toMatch(/error/i);
      } else if (!line.endsWith("&")) {
        const { status, stdout, stderr } = await ended;
        const complaints = stderr.replace(/^\d+\/\d+ (trials|fits)\n/gm, "");
        expect([line, status, complaints, stdout !== ""]).toEqual([
          line,
          0,
          "",
          !line.includes(">"),
        ]);
      }
    }
  });

  test("links only to pages and headings that exist", () => {
    const anchorsOf = (page) =>
      matches(page, /^#+ (.*)$/gm).map((title) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
    const broken = [...pages, "CONTRIBUTING.md"].flatMap((page) =>
      matches(page, /\]\((?!http)([^)]+)\)/g).filter((link) => {
        const [file, anchor] = link.split("#");
        const target = file === "" ? page : join(dirname(page), file);
        return !existsSync(join(root, target)) || (anchor && !anchorsOf(target).includes(anchor));
      }),
    );
    expect(broken).toEqual([]);
  });

  test("gives other tools' names only counterparts that exist", () => {
    const known = new Set((read("docs/api.txt") + read("docs/models.md")).match(/\w+/g));
    const named = matches("docs/counterparts.md", /^\|[^|]+\|(.*)\|$/gm)
      .flatMap((cell) => [...cell.matchAll(/`(?:[a-z]+\.)?([\w.]+)`/g)])
      .flatMap(([, name]) => name.split("."));
    expect(named.length).toBeGreaterThan(200);
    expect(named.filter((name) => !known.has(name))).toEqual([]);
  });

  test("lists exactly the codes of errors and warnings", () => {
    const declared = (read("lib/core/errors.ts") + read("lib/core/warnings.ts")).matchAll(
      /\| "([A-Z_]+)"/g,
    );
    const listed = read("docs/errors.md").matchAll(/^\| `([A-Z_]+)`/gm);
    expect([...listed].map(([, code]) => code)).toEqual([...declared].map(([, code]) => code));
  });
});

test("the reactor example prints its front and draws it", () => {
  const cwd = scratch();
  const { status, stdout, stderr } = runNode(
    ["--import", import.meta.resolve("tsx"), join(root, "examples/reactor.ts")],
    { cwd },
  );
  expect([status, stderr]).toEqual([0, expect.stringContaining("130/130")]);
  expect(stdout).toMatch(/Selectivity %\n[^]*Hypervolume above \(10, 10\): 20[12]\d\.\d/);
  expect(readFileSync(join(cwd, "output/reactor-front.svg"), "utf8")).toMatch(
    /^<svg.*Pareto front/s,
  );
});

test.each([
  ["one-dimension", /Best observed: {2}y = -6\.02\d at x = 0\.75\d/],
  ["weighted-sum", /0\.00 +0\.1 +65\.4\n[^]*1\.00 +(49|50)\.\d /],
  ["mixed-study", /Best feasible yield: [89]\d\.\d %/],
])("the %s example finds its optimum", (name, expected) => {
  const { status, stdout } = runNode(["--import", "tsx", `examples/${name}.ts`]);
  expect([status, stdout]).toEqual([0, expect.stringMatching(expected)]);
});

test("the history-matching example leaves the band that the simulator gives, and draws it", () => {
  const cwd = scratch();
  const script = join(root, "examples/calibrate/history-matching.ts");
  expect(runNode(["--import", import.meta.resolve("tsx"), script], { cwd }).stdout).toMatch(
    /Wave 3 leaves 8\.[2-6] %/,
  );
  expect(readFileSync(join(cwd, "output/epidemic.svg"), "utf8")).toMatch(
    /^<svg.*gamma \(1\/day\)/s,
  );
});

test("the heat sink's solver is driven to within 3 % of the best that a fine grid finds", () => {
  const { stdout } = krige(["run", "examples/heat-sink/study.yaml", "--json"], { cwd: project() });
  const [{ values }] = JSON.parse(stdout);
  expect(values.mass).toBeLessThanOrEqual(120);
  expect(values.resistance / 0.3796).toBeLessThan(1.03);
});

test.each([
  ["compare", /0 +│ 'GaussianProcess'[^]*'cnp' +│ [\d.]+ +│ 0\.99[^]*gamma 0\.1: 0\.30/],
  ["tune", /After 0 draws.*R² 0\.9[78].*\nAfter 10 draws.*R² 0\.99/],
  ["several-outputs", /distance: R² (0\.99|1).*\nimpact_velocity: R² (0\.99|1)/],
  ["rbf-plus-linear", /at 10: (29|30|31)\./],
  ["custom-network", /SimpleNetwork has R² 0\.99/],
  ["argon-hydrogen", /side: 0\.71\d eV, truly 0\.711\n.*bond: 0\.8\d eV\/Å, truly 0\.82/],
])("the emulation example %s learns its function", (name, expected) => {
  const script = join(root, `examples/emulate/${name}.ts`);
  const { status, stdout } = runNode(["--import", import.meta.resolve("tsx"), script], {
    cwd: scratch(),
  });
  expect([status, stdout]).toEqual([0, expect.stringMatching(expected)]);
});
