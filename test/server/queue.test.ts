import { Study } from "krige";
import { describe, expect, test } from "vitest";

import { eventually } from "../helpers.js";
import { databases, freshStorage } from "../services.js";
import { expectRefusal, listen, measure, pointAt, startServer, studyOn } from "./harness.js";

const keyed = (key) => ({ headers: { "idempotency-key": key } });
const items = (count) => ({
  items: Array.from({ length: count }, (_, k) => ({ inputs: pointAt(k) })),
});

describe.each(databases)("on $kind", ({ kind, available }) => {
  const check = test.runIf(available);
  const begin = async (count) => {
    const server = await startServer({ storage: await freshStorage(kind) });
    const made = await studyOn(server, count);
    return { server, ...made, queue: made.session.under("/experiments/queue") };
  };

  check("a batch with one bad member changes nothing", async () => {
    const { session, study } = await begin(0);
    const staged = session.under("/experiments/staged");
    const experiments = [pointAt(1), { x: 0.5 }];
    await expectRefusal(staged.send("POST", "/batch", { experiments }), 400, /Experiment 1.*"y"/);
    await staged.post("/batch", { experiments: [pointAt(1), { ...pointAt(2), _hidden: 1 }] });
    await expectRefusal(staged.send("POST", "/complete", { outputs: [1] }), 400, /2 experiments/);
    expect(await study.get("/trials")).toEqual([
      { id: 1, state: "pending", params: pointAt(1), metadata: {} },
      { id: 2, state: "pending", params: pointAt(2), metadata: {} },
    ]);
  });

  check("of clients that complete at once, one records all the results", async () => {
    const { session, queue } = await begin(0);
    await queue.post("", items(3));
    const replies = await Promise.all(
      [0, 1, 2, 3].map((k) => session.post("/experiments/staged/complete", { outputs: [k, k, k] })),
    );
    expect(replies.map(({ n_added }) => n_added).sort()).toEqual([0, 0, 0, 3]);
    const winner = replies.findIndex(({ n_added }) => n_added === 3);
    const { experiments } = await session.get("/experiments");
    expect(experiments.map(({ Output }) => Output)).toEqual([winner, winner, winner]);
  });

  check("a retry with the same key gets the first reply, also after a restart", async () => {
    const { server, id, session, study } = await begin(6);
    const twice = async (target, path, body, key) => {
      const [first, second] = await Promise.all(
        [1, 2].map(() => target.post(path, body, keyed(key))),
      );
      expect(second).toEqual(first);
      return first;
    };
    const [trial] = await twice(study, "/ask", { count: 1 }, "ask");
    await twice(study, `/trials/${trial.id}/tell`, { values: 1 }, "tell");
    await twice(session, "/experiments", { inputs: pointAt(9), output: 1 }, "add");
    await twice(session, "/experiments/staged", { inputs: pointAt(10) }, "stage");
    await twice(server, "/sessions", undefined, "create");
    const done = await twice(session, "/experiments/staged/complete", { outputs: [2] }, "done");
    await session.post("/experiments/staged", { inputs: pointAt(11) });
    await server.close();

    const again = await startServer({ storage: server.storage });
    const path = `/sessions/${id}/experiments/staged/complete`;
    expect(await again.post(path, { outputs: [2] }, keyed("done"))).toEqual(done);
    await expectRefusal(
      again.send("POST", path, { outputs: [3] }, keyed("done")),
      422,
      /another request/,
    );
    const states = (await again.get(`/studies/${id}/trials`)).map(({ state }) => state);
    expect(states).toEqual([...Array(9).fill("completed"), "pending"]);
    expect(await again.get("/studies")).toHaveLength(2);
  });

  check("a claim holds an item until its lease lapses", async () => {
    const { queue, session } = await begin(0);
    await queue.post("", items(2));
    const kept = await queue.post("/claim", { lease_seconds: 600 });
    const lost = await queue.post("/claim", { lease_seconds: 600 });
    expect([kept.inputs, lost.inputs]).toEqual([pointAt(0), pointAt(1)]);
    expect((await queue.send("POST", "/claim")).status).toBe(204);
    const body = { outputs: [1] };
    await expectRefusal(session.send("POST", "/experiments/staged/complete", body), 409, /running/);
    await queue.post(`/${lost.id}/renew`, { lease_seconds: 0.01 });
    await eventually(async () => expect((await queue.get(`/${lost.id}`)).status).toBe("pending"));
    await expectRefusal(queue.send("POST", `/${lost.id}/renew`), 409, /is pending/);
    expect((await queue.post("/claim")).id).toBe(lost.id);
    await queue.post(`/${lost.id}/complete`, body);
    await expectRefusal(queue.send("POST", `/${lost.id}/complete`, body), 409, /is done/);
    expect(await queue.get("")).toMatchObject({ n_pending: 0, n_running: 1, n_done: 1 });
  });

  check("a program and the server share a store, and each sees what the other does", async () => {
    const { server, id, queue } = await begin(0);
    const events = await listen(server.url, id);
    await queue.post("", items(1));
    const study = await Study.open(server.storage);
    const [trial] = await study.ask();
    expect(trial.params).toEqual(pointAt(0));
    await study.tell(trial.id, 7);
    await study.close();
    const updated = { event: "experiments_updated", n_experiments: 1 };
    await eventually(() => expect(events).toContainEqual(updated));
    expect((await queue.get("")).items).toMatchObject([{ status: "done", output: 7 }]);
  });

  check("a deleted session is gone, and the others stay", async () => {
    const { server, session } = await begin(3);
    const other = await studyOn(server, 2);
    expect((await session.send("DELETE", "")).status).toBe(204);
    await expectRefusal(session.send("GET", "/state"), 404, /no session/);
    await expectRefusal(session.send("DELETE", ""), 404, /no session/);
    expect(await server.get("/studies")).toMatchObject([{ id: other.id, trials: 2 }]);
  });
});

test("an item keeps what was asked for beside what was done", async () => {
  const { session } = await studyOn(await startServer());
  const queue = session.under("/experiments/queue");
  await session.send("PUT", "/objective-metadata", { metadata: { Output: { label: "Yield" } } });
  const [{ id }] = (await queue.post("", { items: [{ inputs: pointAt(0), reason: "EI" }] })).items;
  const body = {
    outputs: [3],
    actual_inputs: { x: 0.25 },
    expected_objective_label: { Output: "Purity" },
  };
  await expectRefusal(queue.send("POST", `/${id}/complete`, body), 409, /labelled "Yield"/);
  await queue.post(`/${id}/complete`, { ...body, force: true });
  expect(await queue.post("/purge")).toMatchObject({ n_purged: 1 });
  expect(await session.get(`/experiments/provenance/${id}`)).toMatchObject({
    ...{
      suggested: { x: 0 },
      actual: { x: 0.25 },
      delta: { x: 0.25, y: 0 },
      output: 3,
      strategy: "EI",
    },
  });
  expect((await session.get("/experiments")).experiments).toMatchObject([{ x: 0.25, Output: 3 }]);
});

test("suggestions keep away from what is staged", async () => {
  const { session } = await studyOn(await startServer(), 8);
  const next = async () => (await session.post("/acquire", { strategy: "qEI" })).suggestions[0];
  const first = await next();
  expect(await next()).toEqual(first);
  await session.post("/experiments/staged", { inputs: first });
  const second = await next();
  expect(
    Math.hypot(first.x - second.x, first.y - second.y, first.metal !== second.metal),
  ).toBeGreaterThan(0.01);
});

test("a socket is told of each change", async () => {
  const server = await startServer();
  const { id, session } = await studyOn(server, 5);
  const events = await listen(server.url, id);
  const [item] = (await session.post("/experiments/queue", { items: [{ inputs: pointAt(7) }] }))
    .items;
  const output = measure(pointAt(7));
  await session.post(`/experiments/queue/${item.id}/complete?auto_train=true`, {
    outputs: [output],
  });
  await eventually(() =>
    expect(events).toMatchObject([
      { event: "connected", session_id: id },
      { event: "queue_updated" },
      { event: "queue_item_updated", item_id: item.id, status: "done", output },
      { event: "queue_updated" },
      { event: "experiments_updated", n_experiments: 6 },
      { event: "model_trained", metrics: { rmse: expect.any(Number) } },
    ]),
  );
  expect(await listen(server.url, "unknown")).toMatchObject([{ event: "connected" }]);
});
