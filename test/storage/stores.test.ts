// One suite for both databases.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

import { Study } from "krige";
import { describe, expect, onTestFinished, test } from "vitest";

import { openDatabase } from "../../lib/storage/open.js";
import { migrate, MIGRATIONS } from "../../lib/storage/schema.js";
import { expectError, listener, quiet, real, runModule, scratch } from "../helpers.js";
import { databases, freePort, freshStorage, hasPostgres, sql } from "../services.js";

const definition = {
  variables: [real("a"), real("b")],
  objectives: [{ name: "y", goal: "minimize" }],
  seed: 913,
};
const bowl = ({ a, b }) => (a - 0.2) ** 2 + Math.sin(5 * b);

async function closing(opening) {
  const study = await opening;
  onTestFinished(() => study.close());
  return study;
}

describe.for(databases)("$kind", ({ kind, available }) => {
  const check = test.runIf(available);
  const create = async (own = definition, options = {}) => {
    const storage = await freshStorage(kind);
    return { storage, study: await closing(Study.create(own, { storage, ...options })) };
  };

  check("everything comes back as it was stored, and through an export", async () => {
    const odd = "'; DROP TABLE krige_trials; -- ? $1 \0 \ud800 🧪";
    const { storage, study } = await create(
      {
        variables: [real(odd), { name: "kind", type: "categorical", values: [odd, "007"] }],
        objectives: [{ name: "y", goal: "maximize" }],
        outcomes: [{ name: "z" }],
      },
      { name: "'? 🧪" },
    );
    await study.add([
      {
        [odd]: 5e-324,
        kind: "007",
        y: 0.1 + 0.2,
        z: 1.7e308,
        noiseVariance: { z: 2 },
        metadata: { reason: odd },
      },
    ]);
    await study.ask(4);
    await Promise.all([study.tell(2, { z: 1 }), study.fail(3, odd)]);
    const reopened = await closing(Study.open(storage));
    expect([reopened.name, await reopened.trials()]).toEqual(["'? 🧪", await study.trials()]);
    const archive = JSON.parse(JSON.stringify(await reopened.export()));
    const copy = await closing(Study.import(archive, { storage, name: "copy" }));
    expect(await copy.export()).toEqual({ ...archive, name: "copy" });
  });

  check("a study that is resumed in a new process suggests the same trials", async () => {
    const straight = await Study.create(definition);
    await straight.run(bowl, { trials: 24 });
    const { storage, study } = await create();
    await study.run(bowl, { trials: 11 });
    const { stderr } = runModule(`import { Study } from "krige";
      const study = await Study.open(${JSON.stringify(storage)});
      await study.run(${bowl}, { trials: 24 });`);
    expect([stderr, await study.trials()]).toEqual(["", await straight.trials()]);
  });

  check("a store holds named studies, and none is replaced by accident", async () => {
    const { storage, study } = await create();
    await study.ask();
    await expectError(
      () => Study.create(definition, { storage }),
      "STUDY_EXISTS",
      /already holds a study "default"/,
    );
    await expectError(
      () => Study.create({ ...definition, seed: 1 }, { storage, resume: true }),
      "DEFINITION_CHANGED",
      /other "seed"/,
    );
    const resumed = await closing(Study.create(definition, { storage, resume: true }));
    const other = await closing(Study.create(definition, { storage, name: "other" }));
    expect([
      (await resumed.trials()).length,
      await other.trials(),
      await Study.list(storage),
    ]).toEqual([1, [], ["default", "other"]]);
    await expectError(
      () => Study.open(storage),
      "UNKNOWN_STUDY",
      /"default", "other". Give the name/,
    );
    await expectError(
      () => Study.open(storage, { name: "third" }),
      "UNKNOWN_STUDY",
      /no study "third"/,
    );
  });

  check("an orphan is issued again, and its late result is kept once", async () => {
    const { storage, study } = await create();
    const other = await closing(Study.open(storage));
    const trials = await study.ask(3, { leaseSeconds: 0.3 });
    await Promise.all([study.tell(1, 1), study.tell(2, 2)]);
    await setTimeout(350);
    expect(await other.ask(2, { leaseSeconds: 100 })).toEqual([
      trials[2],
      expect.objectContaining({ id: 4 }),
    ]);
    expect((await study.ask())[0].id).toBe(5);
    await Promise.all([study.tell(3, 7), other.tell(3, 7)]);
    await expectError(() => other.tell(3, 8), "CONFLICTING_RESULT", /already gave/);
    expect((await other.trials()).map(({ values }) => values?.y)).toEqual([
      1,
      2,
      7,
      undefined,
      undefined,
    ]);
  });

  check("a renewed lease holds, and a late result outranks the second try's failure", async () => {
    const { study } = await create();
    await study.ask(2, { leaseSeconds: 0.05 });
    await study.renew(1, 100);
    await setTimeout(80);
    expect((await study.ask())[0].id).toBe(2);
    await study.fail(2, "the licence server was down");
    expect((await study.tell(2, 4)).values).toEqual({ y: 4 });
  });

  check("16 clients get 160 different trials, and each result counts once", async () => {
    const storage = await freshStorage(kind);
    const clients = await Promise.all(
      Array.from({ length: 16 }, () =>
        closing(Study.create(definition, { storage, resume: true })),
      ),
    );
    const rounds = clients.map(async (client, index) => {
      const ids = [];
      for (let round = 0; round < 10; round++) {
        const [{ id, params }] = await client.ask();
        await client.tell(id, bowl(params));
        ids.push((await clients[(index + round) % 16].tell(id, bowl(params))).id);
      }
      return ids;
    });
    expect(new Set((await Promise.all(rounds)).flat()).size).toBe(160);
    const trials = await clients[0].trials();
    expect(new Set(trials.map(({ params }) => `${params.a} ${params.b}`)).size).toBe(160);
    expect(trials.map(({ values }) => values.y)).toEqual(trials.map(({ params }) => bowl(params)));
  });

  check("runs that share a store share its budget", async () => {
    const { storage, study } = await create();
    const evaluated = [];
    const evaluate = async (params, { id }) => {
      evaluated.push(id);
      await setTimeout(10);
      return bowl(params);
    };
    const studies = [study, await closing(Study.open(storage)), await closing(Study.open(storage))];
    await Promise.all(studies.map((own) => own.run(evaluate, { trials: 25, batchSize: 3 })));
    expect(evaluated.sort((a, b) => a - b)).toEqual(Array.from({ length: 25 }, (_, i) => i + 1));
  });

  check("a run renews its leases, and reports a result that came second", async () => {
    const { onWarning, codes } = listener();
    const { storage, study } = await create(definition, { onWarning });
    const other = await closing(Study.open(storage));
    const evaluate = async () => {
      await setTimeout(1500);
      const [{ id }] = await other.ask();
      await other.tell(1, id);
      return 9;
    };
    await study.run(evaluate, { trials: 1, leaseSeconds: 1 });
    expect([(await study.best()).values.y, codes()]).toEqual([2, ["DUPLICATE_RESULT"]]);
  });

  check(
    "a store from a newer version is refused untouched, also by a study that has it open",
    async () => {
      const { storage, study } = await create();
      await study.ask();
      await sql(storage, "UPDATE krige_version SET version = 99");
      await expectError(() => study.tell(1, 1), "STORAGE_TOO_NEW", /version 99.*Upgrade/);
      await study.close();
      const snapshot = () =>
        kind === "SQLite"
          ? readFileSync(storage)
          : sql(storage, "SELECT * FROM krige_version, krige_studies, krige_trials");
      const before = await snapshot();
      await expectError(() => Study.open(storage), "STORAGE_TOO_NEW", /version 99/);
      await expectError(
        () => Study.create(definition, { storage, name: "new" }),
        "STORAGE_TOO_NEW",
        /version 99/,
      );
      expect(await snapshot()).toEqual(before);
    },
  );

  check("a store of the first version opens whole", async () => {
    const storage = await freshStorage(kind);
    const database = await openDatabase(storage, true);
    await migrate(database, MIGRATIONS.slice(0, 1));
    const trial = { id: 1, params: { x: 0.5 }, state: "completed", values: { y: 2 } };
    const first = {
      version: 1,
      variables: [real("x")],
      objectives: [{ name: "y", goal: "maximize" }],
    };
    await database.query("INSERT INTO krige_studies VALUES (1, 'a', 'u', ?, NULL)", [
      JSON.stringify(first),
    ]);
    const row = JSON.stringify(trial);
    await database.query("INSERT INTO krige_trials VALUES (1, 1, 1, 'completed', ?, NULL, 1)", [
      row,
    ]);
    await database.close();
    const study = await closing(Study.open(storage));
    expect(await study.trials()).toEqual([trial]);
    expect((await study.ask())[0].id).toBe(2);
  });

  check("a migration keeps the data, and one that fails changes nothing", async () => {
    const { storage, study } = await create();
    await study.ask(2);
    const database = await openDatabase(storage, false);
    onTestFinished(() => database.close());
    const step = "ALTER TABLE krige_trials ADD COLUMN extra INTEGER DEFAULT 5";
    await expectError(
      () => migrate(database, [...MIGRATIONS, [step, "NOT SQL"]]),
      "STORAGE_FAILURE",
      /syntax/,
    );
    await migrate(database, [...MIGRATIONS, [step]]);
    expect(await database.query("SELECT version, extra FROM krige_version, krige_trials")).toEqual(
      Array(2).fill({ version: MIGRATIONS.length + 1, extra: 5 }),
    );
  });
});

test.runIf(hasPostgres)("a run outlives the loss of its connection to PostgreSQL", async () => {
  const storage = await freshStorage("PostgreSQL");
  const study = await closing(Study.create(definition, { storage }));
  const cut =
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = current_setting('application_name') AND pid <> pg_backend_pid()";
  await study.run(async (params) => (await sql(storage, cut)).length + bowl(params), { trials: 4 });
  expect((await study.trials()).map(({ params, values }) => values.y - bowl(params) > 0.5)).toEqual(
    Array(4).fill(true),
  );
});

test("an address that does not answer is reported without its password", async () => {
  const error = await Study.open(`postgres://me:secret@127.0.0.1:${await freePort()}/lab`).catch(
    (thrown) => thrown,
  );
  expect([error.code, error.message.includes("secret")]).toEqual(["STORAGE_FAILURE", false]);
});

test("a file that is missing, not a database, or another program's is left alone", async () => {
  const folder = scratch();
  const [missing, text, foreign] = ["missing.db", "notes.txt", "foreign.db"].map((name) =>
    join(folder, name),
  );
  writeFileSync(text, "These are my notes, and they are long enough to be mistaken for a header.");
  await sql(foreign, "CREATE TABLE recipes (name TEXT)");
  const before = [text, foreign].map((path) => readFileSync(path));
  await expectError(() => Study.open(missing), "UNKNOWN_STUDY", /no store at/);
  await expectError(
    () => Study.create(definition, { storage: text }),
    "STORAGE_FAILURE",
    /not a database/,
  );
  await expectError(
    () => Study.create(definition, { storage: foreign }),
    "STORAGE_FAILURE",
    /another program's/,
  );
  await expectError(
    () => Study.create(definition, { storage: join(missing, "x.db") }),
    "STORAGE_FAILURE",
    /folder exists/,
  );
  expect([text, foreign].map((path) => readFileSync(path))).toEqual(before);
});

test("an export that is newer, or has a bad trial, is refused whole", async () => {
  const study = await Study.create(definition, quiet);
  await study.run(bowl, { trials: 2 });
  const archive = await study.export();
  const storage = await freshStorage("SQLite");
  await expectError(
    () => Study.import({ ...archive, version: 3 }, { storage }),
    "STORAGE_TOO_NEW",
    /version 3/,
  );
  const trials = archive.trials.with(1, { ...archive.trials[1], params: { a: 1 } });
  await expectError(
    () => Study.import({ ...archive, trials }, { storage }),
    "INVALID_DEFINITION",
    /Trial 2 has no value for "b"/,
  );
  await expectError(() => Study.list(storage), "UNKNOWN_STUDY", /no store/);
});

test("merging skips what is there, completes what is pending, and keeps true repeats", async () => {
  const study = await Study.create(definition);
  const table = [
    { a: 0, b: 0 },
    { a: 0, b: 0, y: 1 },
    { a: 1, b: 1, y: 2 },
    { a: 1, b: 1, y: 2 },
  ];
  await study.add(table, { merge: true });
  await study.add(table, { merge: true });
  await study.add([{ a: 0, b: 0, y: 5 }, ...table.slice(1), { a: 1, b: 1, y: 3 }], { merge: true });
  expect((await study.trials()).map(({ values }) => values?.y)).toEqual([5, 1, 2, 2, 3]);
});
