// Takes a stored study of Branin's function to the given number of trials, and prints what the store held before and after.
import console from "node:console";
import { argv } from "node:process";

import { Study } from "krige";
import { branin } from "krige/problems";

const [storage, trials] = argv.slice(2);
const { definition, evaluate } = branin();
const study = await Study.create(definition, { storage, resume: true });
const before = (await study.trials()).length;
await study.run(evaluate, { trials: Number(trials) });
await study.close();

const again = await Study.open(storage);
const after = (await again.trials()).length;
console.log(JSON.stringify({ before, after, best: (await again.best()).values.f }));
await again.close();
