// Small tables to try the page with. Their results come from made-up formulas, not from a laboratory.

const RUNS = 16;

/** Spreads the runs evenly: multiples of an irrational number never bunch. */
function spread(run: number, prime: number): number {
  return ((run + 1) * Math.sqrt(prime)) % 1;
}

function tableOf(name: string, titles: string, rowOf: (run: number) => (string | number)[]): File {
  const rows = Array.from({ length: RUNS }, (_, run) => rowOf(run).join("\t"));
  return new File([[titles, ...rows].join("\n")], name);
}

function reaction(): File {
  const solvents = [
    ["THF", 0.75],
    ["1,4-dioxane", 1],
    ["toluene", 0.55],
  ] as const;
  const titles = "Solvent\tTemperature (°C)\tTime (min)\tCatalyst (mol%)\tYield (%)";
  return tableOf("Example reaction", titles, (run) => {
    const [solvent, merit] = solvents[run % solvents.length] ?? solvents[0];
    const heat = 40 + 5 * Math.round(14 * spread(run, 2));
    const time = 10 + 5 * Math.round(22 * spread(run, 3));
    const catalyst = 0.5 + 0.5 * Math.round(9 * spread(run, 7));
    const converted = 1 - Math.exp(-0.015 * time * Math.sqrt(catalyst) * 2 ** ((heat - 70) / 25));
    const spared = Math.exp(-0.002 * time * 2 ** ((heat - 90) / 10));
    return [
      solvent,
      heat,
      time,
      catalyst,
      (100 * merit * converted * spared + spread(run, 13)).toFixed(1),
    ];
  });
}

function blend(): File {
  const titles = "Resin (wt%)\tFiller (wt%)\tPlasticiser (wt%)\tStrength (MPa)\tCost (€/kg)";
  return tableOf("Example blend", titles, (run) => {
    const [filler, softener] = [Math.round(45 * spread(run, 2)), Math.round(20 * spread(run, 3))];
    const resin = 100 - filler - softener;
    const strength = 62 - 0.03 * (filler - 18) ** 2 - 0.08 * (softener - 5) ** 2 + spread(run, 13);
    const cost = (4.2 * resin + 0.6 * filler + 2.5 * softener) / 100;
    return [resin, filler, softener, strength.toFixed(1), cost.toFixed(2)];
  });
}

export const EXAMPLES = { "A reaction": reaction, "A blend": blend };
