#!/usr/bin/env node
// Not COMSOL: a stand-in that follows its documented command line and table format. The "model" is a
// rectangle of sides `width` and `height`, and it insists on their units.
import { readFileSync, writeFileSync } from "node:fs";
import { argv, env, stdout } from "node:process";

const [action, ...args] = argv.slice(2);
const option = (name) => (args.includes(name) ? args[args.indexOf(name) + 1] : undefined);

function solve(parameters, table) {
  const width = Number(/^(.+)\[mm\]$/.exec(parameters.width)[1]);
  const height = Number(/^(.+)\[degC\]$/.exec(parameters.height)[1]);
  if (width > 9 && (!args.includes("-batchlog") || args.includes("-batchlogout"))) {
    const fence = "/*******************/";
    stdout.write(
      `${fence}\n/*****${env.ERROR_WORD ?? "Error"}********/\n${fence}\nFailed to find a solution.\n`,
    );
  }
  const header = [
    "% Model,plate.mph",
    "% Version,COMSOL 6.2",
    '% Date,"Jan 1 2025, 10:00"',
    "% Dimension,2",
    "% Nodes,1",
    "% Table,Table 1",
  ];
  const area = height > 90 ? "85.5+1.2i" : (width * height).toExponential().toUpperCase();
  const rows = [
    '% freq (Hz),"Area, total (m^2)",Edge (m)',
    "1,0,0",
    `2,${area},${2 * (width + height)}`,
  ];
  writeFileSync(table, `${[...header, ...rows].join("\r\n")}\r\n`);
}

if (action === "compile") {
  writeFileSync(args[0].replace(/\.java$/, ".class"), readFileSync(args[0]));
} else if (option("-inputfile").endsWith(".class")) {
  const code = readFileSync(option("-inputfile"), "utf8").replace(/^\s*\/\/.*/gm, "");
  const settings = [...code.matchAll(/param\(\)\s*\.set\("(\w+)", "(.*?)"/g)];
  solve(
    Object.fromEntries(settings.map(([, name, value]) => [name, value])),
    JSON.parse(/"filename", (".*")/.exec(code)[1]),
  );
  writeFileSync(JSON.parse(/model\.save\((".*")\)/.exec(code)[1]), "solved");
} else {
  const values = option("-plist").split(",");
  solve(
    Object.fromEntries(
      option("-pname")
        .split(",")
        .map((name, i) => [name, values[i]]),
    ),
    "table.csv",
  );
  stdout.write(`Study ${option("-study")}\n`);
  writeFileSync(option("-outputfile") ?? option("-inputfile"), "solved");
}
