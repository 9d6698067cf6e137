const BONUS = { THF: 0, water: -6, DMF: 4, toluene: 2 };

export function measure({ heat, solvent, rpm = 200 }) {
  return { yield: 80 - (heat - 90) ** 2 / 100 + BONUS[solvent] + rpm / 200, ph: 4 + heat / 30 };
}

/** What a call resolves to, as JSON would give it, and without the times of the history. */
export async function answerOf(study, call, ...args) {
  const outcomes = (params) => {
    const names = study.definition.objectives.map(({ name }) => name);
    return Object.fromEntries(names.map((name) => [name, measure(params)[name]]));
  };
  const answer = await (call === "run" ? study.run(outcomes, ...args) : study[call](...args));
  const plain = answer === study ? study.definition : (answer ?? null);
  return JSON.parse(JSON.stringify(plain, (key, value) => (key === "time" ? undefined : value)));
}
