import { design, SearchSpace } from "krige";
import { expect, test } from "vitest";

import { judgeOf } from "../../bench/optimal-designs/judge.js";
import { SOLVED } from "../../bench/optimal-designs/problems.js";

test.each(SOLVED)("$name, in $count runs, reaches 99 percent of its optimum", async (problem) => {
  const { model, count, batches } = problem;
  for (const criterion of problem.criteria) {
    const plan = { method: `${criterion}_optimal`, model, count, seed: 11, ...batches };
    const judge = judgeOf(problem, criterion);
    const points = await design(new SearchSpace(problem.space), plan);
    expect(judge(points) / problem.best(judge)).toBeGreaterThan(0.99);
  }
});
