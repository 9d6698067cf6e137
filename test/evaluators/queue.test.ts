import { copyFileSync, readdirSync } from "node:fs";
import { join } from "node:path";

import { Queue } from "bullmq";
import { Redis } from "ioredis";
import { Study } from "krige";
import { functionEvaluator, queueEvaluator, runWorker } from "krige/evaluators";
import { describe, expect, onTestFinished, test, vi } from "vitest";

import { eventually, expectError, quiet, real, scratch } from "../helpers.js";
import {
  freePort,
  freshStorage,
  hasPostgres,
  hasRedis,
  startKrige,
  startRedis,
} from "../services.js";

const definition = { variables: [real("x")], objectives: [{ name: "y", goal: "maximize" }] };

function useQueue(options) {
  const evaluator = queueEvaluator(options);
  onTestFinished(() => evaluator.close());
  return evaluator;
}

function useWorker(own, evaluate, options) {
  const controller = new AbortController();
  const working = runWorker(own, functionEvaluator(evaluate), {
    ...options,
    signal: controller.signal,
  });
  onTestFinished(() => (controller.abort(), working));
}

test("a Redis that is not there ends the run at once, without its password", async () => {
  const redis = `redis://:secret@127.0.0.1:${await freePort()}`;
  const study = await Study.create(definition);
  await expectError(
    () => study.run(useQueue({ redis }), { trials: 2 }),
    "EVALUATOR_UNAVAILABLE",
    /^Cannot reach Redis at redis:..127.0.0.1:\d+: connect ECONNREFUSED/,
  );
});

describe.runIf(hasRedis)("with Redis", () => {
  test("results, failures and retries pass through the queue", async () => {
    const { address: redis } = await startRedis();
    const calls = [];
    useWorker(
      definition,
      ({ x }, { id }) => (
        calls.push(id),
        id === 1 ? x : id === 2 ? NaN : Promise.reject(new Error("diverged"))
      ),
      { redis },
    );
    const study = await Study.create(definition, quiet);
    await study.run(useQueue({ redis, concurrency: 3, retries: 1 }), { trials: 3 });
    const [first, ...failed] = await study.trials();
    expect([first.values.y, ...failed.map(({ reason }) => reason)]).toEqual([
      first.params.x,
      "The result was null.",
      expect.stringMatching(/All 2 tries.*diverged/),
    ]);
    expect(calls.sort()).toEqual([1, 2, 3, 3]);
  });

  test("a store that is restored from a copy gets no answer that was for other params", async () => {
    const [{ address: redis }, storage] = [await startRedis(), await freshStorage("SQLite")];
    const own = { ...definition, variables: [real("x"), real("batch")] };
    useWorker(own, ({ batch }) => batch, { redis });
    const runTo = async (place, trials, batch) => {
      const study = await Study.create(own, { ...quiet, storage: place, resume: true });
      await study.run(useQueue({ redis }), { trials, context: { batch } });
      return study.trials().finally(() => study.close());
    };
    await runTo(storage, 2, 0);
    copyFileSync(storage, `${storage}.copy`);
    await runTo(storage, 4, 0);
    expect((await runTo(`${storage}.copy`, 4, 1)).map(({ values }) => values.y)).toEqual([
      0, 0, 1, 1,
    ]);
  });

  test("a job that Krige 1.0 queued is answered once, and the answer reaches its study", async () => {
    const { address: redis } = await startRedis();
    const [study, connection] = [await Study.create(definition), new Redis(redis)];
    const queue = new Queue("krige", { connection });
    onTestFinished(() => queue.close().then(() => connection.disconnect()));
    const [evaluator, evaluate] = [useQueue({ redis }), vi.fn(({ x }) => x)];
    const evaluateAfterUpgrade = async (params, context) => {
      const { name, uid } = context.study;
      const job = { version: 1, id: context.id, study: { name, uid }, params };
      await queue.add("trial", job, { jobId: `${uid}-${context.id}`, removeOnComplete: true });
      useWorker(definition, evaluate, { redis });
      return evaluator.evaluate(params, context);
    };
    await study.sweep(evaluateAfterUpgrade, [{ x: 0.25 }]);
    expect([(await study.best()).values.y, evaluate.mock.calls.length]).toEqual([0.25, 1]);
  });

  test("a function that blocks its worker for longer than the lease is computed once", async () => {
    const { address: redis } = await startRedis();
    const evaluator = { type: "queue", redis, worker: { type: "function", module: "./slow.mjs" } };
    const source = `export default ({ x }) => {
      console.log("computing");
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3500);
      return x;
    };`;
    const cwd = scratch({
      "s.json": JSON.stringify({ ...definition, evaluator }),
      "slow.mjs": source,
    });
    const workers = [1, 2].map(() =>
      startKrige(["worker", "s.json", "--lease-seconds", "1"], { cwd }),
    );
    await Promise.all(workers.map(({ until }) => until(/Waiting for trials/)));
    const study = await Study.create(definition);
    await study.sweep(useQueue({ redis }), [{ x: 0.5 }]);
    expect((await study.best()).values.y).toBe(0.5);
    expect(workers.map(({ output }) => output.stdout).join("")).toBe("computing\n");
  });

  test.each([
    [["config", "set", "requirepass", "a-password"], /NOAUTH/],
    [["acl", "setuser", "default", "-@scripting"], /NOPERM/],
    [["config", "set", "min-replicas-to-write", "1"], /NOREPLICAS/],
  ])("a worker that Redis refuses says why (%#)", async ([command, ...words], message) => {
    const { address: redis } = await startRedis();
    const connection = new Redis(redis);
    await connection.call(command, ...words).finally(() => connection.disconnect());
    const working = runWorker(
      definition,
      functionEvaluator(() => 0),
      { redis },
    );
    await expectError(() => working, "EVALUATOR_UNAVAILABLE", message);
  });

  test("a result that arrives while the study is away is found, not computed again", async () => {
    const { address: redis, restart } = await startRedis();
    const controller = new AbortController();
    const events = [];
    const evaluate = vi.fn(async () => {
      controller.abort();
      await restart();
      return 42;
    });
    useWorker(definition, evaluate, { redis, onEvent: (line) => events.push(line) });
    const study = await Study.create(definition);
    await expectError(
      () => study.run(useQueue({ redis }), { trials: 1, signal: controller.signal }),
      "ABORTED",
      /aborted/,
    );
    await eventually(() => expect(events).toContain('Trial 1: {"y":42}'));
    await study.run(useQueue({ redis }), { trials: 1 });
    expect([(await study.best()).values.y, evaluate.mock.calls.length]).toEqual([42, 1]);
  });

  test("a worker runs nothing but params that its own study allows", async () => {
    const { address: redis } = await startRedis();
    const evaluate = vi.fn(() => 1);
    const events = [];
    useWorker(definition, evaluate, { redis, onEvent: (line) => events.push(line) });
    const connection = new Redis(redis).on("error", () => undefined);
    onTestFinished(() => connection.disconnect());
    const job = {
      version: 1,
      id: 1,
      study: { name: "a", uid: crypto.randomUUID() },
      params: { x: 0.5 },
    };
    const queue = new Queue("krige", { connection }).on("error", () => undefined);
    await queue.add("trial", { ...job, command: ["touch", "file"] });
    await queue.add("trial", { ...job, params: { x: "; touch file" } });
    await eventually(() =>
      expect(events.join()).toMatch(/dropped.*"command".*must be a finite number/s),
    );

    const wider = await Study.create({ ...definition, variables: [real("x", 5, 6)] });
    await expectError(
      () => wider.run(useQueue({ redis }), { trials: 1 }),
      "EVALUATOR_UNAVAILABLE",
      /refused trial 1.*outside the worker's bounds/,
    );
    expect(evaluate).not.toHaveBeenCalled();
  });

  test.runIf(hasPostgres)(
    "three workers finish a study while one is killed and Redis is restarted",
    async () => {
      const redis = await startRedis();
      const storage = await freshStorage("PostgreSQL");
      // The worker that is to be killed holds its first trial for ever, and leaves a mark that it has.
      const model = `import { writeFileSync } from "node:fs";
      export default async ({ x }) => {
        if (process.env.STALL) writeFileSync("stalled", "");
        await new Promise((resolve) => setTimeout(resolve, process.env.STALL ? 1e6 : 150));
        return -((x - 0.3) ** 2);
      };`;
      const evaluator = {
        type: "queue",
        redis: redis.address,
        concurrency: 4,
        worker: { type: "function", module: "model.mjs" },
      };
      const cwd = scratch({
        "model.mjs": model,
        "study.json": JSON.stringify({ ...definition, storage, evaluator }),
      });
      const workers = ["1", "", ""].map((STALL) =>
        startKrige(["worker", "study.json", "--lease-seconds", "1"], {
          cwd,
          env: { ...process.env, STALL },
        }),
      );
      await Promise.all(workers.map((worker) => worker.until(/Waiting for trials/)));
      const run = startKrige(["run", join(cwd, "study.json"), "--trials", "60"]);
      await run.until(/trials/);
      const study = await Study.open(storage);
      onTestFinished(() => study.close());

      await eventually(() => expect(readdirSync(cwd)).toContain("stalled"));
      const issued = (await study.trials()).length;
      await workers[0].kill();
      await eventually(async () =>
        expect(
          (await study.trials()).slice(0, issued).filter(({ state }) => state === "pending"),
        ).toEqual([]),
      );
      expect((await study.trials()).length).toBeLessThan(55);
      await redis.restart();

      expect((await run.ended).status).toBe(0);
      const trials = await study.trials();
      expect(trials.map(({ values }) => values.y)).toEqual(
        trials.map(({ params }) => -((params.x - 0.3) ** 2)),
      );
      expect([trials.length, new Set(trials.map(({ params }) => params.x)).size]).toEqual([60, 60]);
      expect(
        (await Promise.all(workers.slice(1).map((worker) => worker.kill("SIGTERM")))).map(
          ({ status }) => status,
        ),
      ).toEqual([143, 143]);
    },
  );
});
