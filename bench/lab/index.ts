// Each laboratory option against the study without it.
import { benchFailures } from "./failures.js";
import { benchLabFronts } from "./fronts.js";
import { benchGeneral } from "./general.js";
import { benchMolecules } from "./molecules.js";
import { benchOthers } from "./others.js";
import { benchOutside } from "./outside.js";
import { benchOptionSpeed } from "./speed.js";
import { benchFidelity, benchSources } from "./tiers.js";
import { benchDescriptors, benchTransfer } from "./transfer.js";

export function labGroups(
  folder: string | undefined,
): [string, () => Promise<string | undefined>][] {
  const measured = (bench: (folder: string) => Promise<string>) => async () => {
    if (folder === undefined) {
      console.error("Not run. Name the folder that holds the measured tables with --data.");
      return undefined;
    }
    return bench(folder);
  };
  return [
    ["sources", benchSources],
    ["fidelity", benchFidelity],
    ["general", measured(benchGeneral)],
    ["failures", benchFailures],
    ["transfer", measured(benchTransfer)],
    ["informed-fronts", benchLabFronts],
    ["descriptors", measured(benchDescriptors)],
    ["molecules", measured(benchMolecules)],
    ["options", benchOthers],
    ["outside", benchOutside],
    ["option-speed", benchOptionSpeed],
  ];
}
