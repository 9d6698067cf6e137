import { once } from "node:events";
import { createServer } from "node:http";

import { fastify } from "fastify";
import { Study } from "krige";
import { Client } from "krige/client";
import { krigePlugin } from "krige/server";
import { expect, onTestFinished, test } from "vitest";

import { expectError, quiet, real } from "../helpers.js";
import { freePort, freshStorage } from "../services.js";
import { definition, listen, measure, results, startServer, TOKEN } from "./harness.js";

test("a remote study gives what a local one does", async () => {
  const client = new Client((await startServer({ token: TOKEN })).url, { token: TOKEN });
  const [remote, local] = [
    await client.create(definition, { name: "A" }),
    await Study.create(definition),
  ];
  const course = async (study) => {
    await study.add(results(4));
    for (let round = 0; round < 4; round++) {
      const [first, second, third] = await study.ask(3);
      await study.tell(first.id, measure(first.params));
      await study.tell(second.id, { Output: measure(second.params) });
      await (round % 2 ? study.fail(third.id, "Spilt") : study.withdraw(third.id));
    }
    const trials = (await study.trials()).map((trial) => ({ ...trial, metadata: undefined }));
    const { predicted } = await study.optimum();
    const model = [predicted, await study.predict([trials[0].params]), await study.diagnose()];
    return [trials, (await study.best()).id, ...model];
  };
  expect(await course(remote)).toEqual(await course(local));
  expect(await (await Study.import(await remote.export())).trials()).toEqual(await remote.trials());
  const copy = await client.request("POST", "/studies/import", { body: await local.export() });
  expect(await (await client.open(copy.id)).trials()).toEqual(await local.trials());
  await client.delete(copy.id);
  expect(await client.list()).toMatchObject([{ id: remote.id, name: "A", trials: 14 }]);
  await expectError(() => remote.tell(1, 99), "CONFLICTING_RESULT", /Trial 1/);
  await expectError(() => client.open("none"), "UNKNOWN_STUDY", /"none"/);
});

test("rows that failed, or that are there already, are added as they are in a program", async () => {
  const two = { ...definition, outcomes: [{ name: "z" }] };
  const study = await new Client((await startServer()).url).create(two);
  const rows = [NaN, null, 1].map((z, k) => ({ ...results(3)[k], z }));
  await study.add(rows);
  const states = (await study.add(rows, { merge: true })).map(({ id, state }) => [id, state]);
  expect(states).toEqual([
    [1, "failed"],
    [2, "partial"],
    [3, "completed"],
  ]);
});

test("a laboratory option works as it does in a program", async () => {
  const client = new Client((await startServer()).url);
  const plate = { ...definition, variables: [real("x"), real("y")], shared: ["y"] };
  const trials = await (await client.create(plate)).ask(4);
  expect(new Set(trials.map(({ params }) => params.y)).size).toBe(1);
  expect(trials).toMatchObject(await (await Study.create(plate, quiet)).ask(4));
});

test("a reply that is lost is asked for again, and the change is made once", async () => {
  const { url } = await startServer();
  let [dropped, drops] = [0, false];
  const relay = createServer(async (request, response) => {
    const [body, key] = [
      Buffer.concat(await request.toArray()),
      request.headers["idempotency-key"],
    ];
    const headers = { "content-type": "application/json", "idempotency-key": key };
    const answer = await fetch(url + request.url, { method: request.method, headers, body });
    if ((drops = !drops)) {
      dropped += 1;
      response.destroy();
    } else {
      response.writeHead(answer.status).end(await answer.text());
    }
  }).listen(0, "127.0.0.1");
  await once(relay, "listening");
  onTestFinished(() => void relay.close());
  const study = await new Client(`http://127.0.0.1:${relay.address().port}`).create(definition);
  await study.add(results(2));
  await study.ask(2);
  expect(dropped).toBe(3);
  expect(await new Client(url).list()).toMatchObject([{ trials: 4 }]);
});

test("a server that is away is a clear error", async () => {
  const client = new Client(`http://127.0.0.1:${await freePort()}`, { retries: 1 });
  await expectError(() => client.list(), "SERVER_UNAVAILABLE", /Check that it is running/);
});

test("a misspelt option is refused, by the client and by the plugin", async () => {
  const client = new Client((await startServer()).url);
  const study = await client.create(definition);
  const options = { tokn: TOKEN };
  for (const call of [
    () => new Client("http://127.0.0.1", options),
    () => client.create(definition, options),
    () => client.list(options),
    () => client.request("GET", "/studies", options),
    () => study.ask(1, options),
    () => study.predict([], options),
    async () =>
      fastify().register(krigePlugin, { storage: await freshStorage("SQLite"), ...options }),
  ]) {
    await expectError(call, "INVALID_ARGUMENT", /tokn/);
  }
});

test("mounted in an app, it serves under a prefix and leaves the app's routes alone", async () => {
  const app = fastify();
  app.post("/echo", async ({ body }) => ({ body }));
  await app.register(krigePlugin, {
    prefix: "/lab",
    storage: await freshStorage("SQLite"),
    token: TOKEN,
  });
  const url = await app.listen({ port: 0, host: "127.0.0.1" });
  onTestFinished(() => app.close());
  const study = await new Client(`${url}/lab/`, { token: TOKEN }).create(definition);
  expect(await study.ask(2)).toHaveLength(2);
  const headers = { authorization: `Bearer ${TOKEN}` };
  expect(await listen(`${url}/lab`, study.id, { headers })).toHaveLength(1);
  expect(await (await fetch(`${url}/echo`, { method: "POST", body: "hi" })).json()).toEqual({
    body: "hi",
  });
  expect(await (await fetch(`${url}/lab`)).text()).toContain('src="/lab/assets/app.js"');
});
