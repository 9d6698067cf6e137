// A rough model of a plate-fin heat sink on a 60 mm square base, cooled by a fan. It stands for any
// simulator that reads an input deck and prints results, and knows nothing of Krige.
import { readFileSync } from "node:fs";
import { argv, exit, stderr, stdout } from "node:process";

const deck = readFileSync(argv[2] ?? "sink.in", "utf8");
/** @type {(name: string) => string | undefined} */
const entry = (name) => new RegExp(`^${name} +(\\S+)`, "m").exec(deck)?.[1];

const side = 0.06;
const fins = Number(entry("fins"));
const thickness = Number(entry("thickness")) / 1000;
const height = Number(entry("height")) / 1000;
const [conductivity, density] = entry("metal") === "copper" ? [390, 8960] : [200, 2700];

const gap = (side - fins * thickness) / (fins - 1);
if (gap <= 0) {
  stderr.write("the fins do not fit on the base\n");
  exit(1);
}

// Narrow channels choke the air, and a thin fin is cooler at its tip than at its root.
const film = (45 * gap ** 2) / (gap ** 2 + 0.002 ** 2);
const reach = height * Math.sqrt((2 * film) / (conductivity * thickness));
const efficiency = Math.tanh(reach) / reach;

const resistance = 1 / (film * side * (2 * fins * height * efficiency + (fins - 1) * gap));
const mass = 1000 * density * side * (side * 0.003 + fins * thickness * height);
stdout.write(`resistance = ${resistance.toFixed(6)} K/W\nmass = ${mass.toFixed(3)} g\n`);
