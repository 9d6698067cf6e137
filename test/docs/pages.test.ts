import { existsSync } from "node:fs";
import { dirname, join } from "node:path";

import { describe, expect, test } from "vitest";

import { root, runNode } from "../helpers.js";
import { matches, pages, project, read, RECIPE_KINDS, RECIPES, TUTORIAL } from "./manual.js";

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

  test("has only kinds of block that are run, and the tree of folders", () => {
    const checked = { [RECIPES]: RECIPE_KINDS, [TUTORIAL]: ["csv", "yaml", "text"] };
    const others = [...pages, "CONTRIBUTING.md"].flatMap((page) =>
      matches(page, /^ *```(\w*)\n.*?^ *```/gms)
        .filter((kind) => !["js", "sh", ...(checked[page] ?? [])].includes(kind))
        .map((kind) => [page, kind]),
    );
    expect(others).toEqual([["docs/architecture.md", "text"]]);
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
