import { once } from "node:events";
import { connect, createServer } from "node:net";

import { Study } from "krige";
import { expect, onTestFinished, test } from "vitest";

import { expectError, real } from "../helpers.js";
import { freshStorage, hasPostgres } from "../services.js";

/** The store through a relay. After `silence`, its clients' connections stay open and hear nothing, as in a failover. */
async function relayed(storage) {
  const [address, pairs] = [new URL(storage), []];
  const target = { host: address.hostname, port: Number(address.port || 5432) };
  const relay = createServer({ allowHalfOpen: true }, (client) => {
    const server = connect(target).on("error", () => undefined);
    client
      .on("error", () => undefined)
      .pipe(server)
      .pipe(client);
    pairs.push([client, server]);
  }).listen(0, "127.0.0.1");
  await once(relay, "listening");
  onTestFinished(() => void (relay.close(), pairs.flat().forEach((socket) => socket.destroy())));
  address.searchParams.set("query_timeout", "1000");
  address.host = `127.0.0.1:${relay.address().port}`;
  const silence = () => {
    for (const [client, server] of pairs) {
      client.unpipe().resume();
      server.unpipe().destroy();
    }
  };
  return { storage: address.href, silence };
}

test.runIf(hasPostgres)(
  "when PostgreSQL goes silent, a run goes on with a new connection, and can be aborted",
  async () => {
    const { storage, silence } = await relayed(await freshStorage("PostgreSQL"));
    const definition = { variables: [real("x")], objectives: [{ name: "y", goal: "maximize" }] };
    const [study, controller] = [
      await Study.create(definition, { storage }),
      new AbortController(),
    ];
    await study.run(({ x }, { id }) => (id === 2 && silence(), x), { trials: 3 });
    expect((await study.trials()).map(({ state }) => state)).toEqual(Array(3).fill("completed"));
    silence();
    setTimeout(() => controller.abort(), 100);
    await expectError(
      () => study.run(({ x }) => x, { trials: 9, signal: controller.signal }),
      "ABORTED",
      /abort/,
    );
    await study.trials();
    silence();
    await study.close();
  },
);
