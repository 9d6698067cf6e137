import { join } from "node:path";

import ts from "typescript";
import { expect, test } from "vitest";

import { root } from "../helpers.js";

test("params and values are typed from the definition", () => {
  const program = ts.createProgram([join(root, "test/study/typed-consumer.ts")], {
    strict: true,
    noEmit: true,
    // The package's tests check the declarations themselves.
    skipLibCheck: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2023,
    types: ["node"],
  });
  const complaints = ts
    .getPreEmitDiagnostics(program)
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, "\n"));
  expect(complaints).toEqual([]);
});
