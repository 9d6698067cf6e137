import { setTimeout as sleep } from "node:timers/promises";

import { describe, expect, test } from "vitest";

import { Random } from "../../lib/core/random.js";
import { databases, freshStorage } from "../services.js";
import { pointAt, spawnServer, studyOn } from "../server/harness.js";

describe.each(databases)("on $kind", ({ kind, available }) => {
  const check = test.runIf(available);

  check(
    "killed at random under load, it keeps all that it acknowledged, and no part of a batch",
    async () => {
      const [storage, random] = [await freshStorage(kind), new Random(3)];
      const [staged, completed] = [new Set(), new Map()];
      let server = await spawnServer(["--storage", storage]);
      const { id } = await studyOn(server);
      let serial = 0;
      const work = async (experiments) => {
        for (;;) {
          const reason = `batch ${++serial}`;
          await experiments.post("/staged/batch", { experiments: [1, 2, 3].map(pointAt), reason });
          staged.add(reason);
          const [item, output] = [await experiments.post("/queue/claim"), ++serial];
          await experiments.post(`/queue/${item.id}/complete`, { outputs: [output] });
          completed.set(item.id, output);
        }
      };
      for (let life = 0; life < 4; life++) {
        const experiments = server.under(`/sessions/${id}/experiments`);
        const ending = Promise.allSettled([1, 2, 3, 4].map(() => work(experiments)));
        for (const before = completed.size; completed.size === before;) {
          await sleep(5);
        }
        await sleep(200 * random.uniform());
        await server.kill();
        expect((await ending).map(({ reason }) => reason.name)).toEqual(Array(4).fill("TypeError"));

        server = await spawnServer(["--storage", storage]);
        const { items } = await server.get(`/sessions/${id}/experiments/queue`);
        const sizeOf = (batch) => items.filter(({ reason }) => reason === batch).length;
        expect(new Set([...staged, ...items.map(({ reason }) => reason)].map(sizeOf))).toEqual(
          new Set([3]),
        );
        const outputs = new Map(items.map((item) => [item.id, item.output]));
        expect([...completed].filter(([item, output]) => outputs.get(item) !== output)).toEqual([]);
      }
    },
  );

  check("two servers on one store never hand out the same item or trial", async () => {
    const storage = await freshStorage(kind);
    const servers = await Promise.all([1, 2].map(() => spawnServer(["--storage", storage])));
    const { id, session } = await studyOn(servers[0], 8);
    const experiments = Array.from({ length: 120 }, (_, k) => pointAt(100 + k));
    await session.post("/experiments/staged/batch", { experiments });
    const drain = async (server) => {
      const claimed = [];
      for (let item; (item = await server.post(`/sessions/${id}/experiments/queue/claim`));) {
        claimed.push(item.trial);
      }
      return claimed;
    };
    const robots = [...servers, ...servers, ...servers];
    const claims = await Promise.all(robots.map(drain));
    expect(claims.flat().sort((a, b) => a - b)).toEqual(experiments.map((_, k) => 9 + k));
    expect([0, 1].map((own) => claims.some((some, k) => k % 2 === own && some.length > 0))).toEqual(
      [true, true],
    );

    const fresh = await studyOn(servers[1], 8);
    const asked = await Promise.all(
      robots.map((server) => server.post(`/studies/${fresh.id}/ask`, { count: 2 })),
    );
    expect(new Set(asked.flat().map((trial) => trial.id)).size).toBe(12);
    expect(new Set(asked.flat().map(({ params }) => JSON.stringify(params))).size).toBe(12);
  });
});
