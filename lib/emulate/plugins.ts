// Finds users' models in a folder. Its modules are programs, and run with all of the user's rights.
import { readdir } from "node:fs/promises";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

import { checkKeys, isRecord, show } from "../core/checks.js";
import { KrigeError, messageOf } from "../core/errors.js";
import { emitWarning, type WarningHandler } from "../core/warnings.js";
import { BUILT_IN, namesOf } from "./catalogue.js";
import { defineModel, type ModelType } from "./model-type.js";

const PLUGIN = /^model_.*(?<!\.d)\.[cm]?[jt]s$/;

async function modelsIn(path: string): Promise<ModelType[]> {
  const exported = (await import(pathToFileURL(resolve(path)).href)) as Record<string, unknown>;
  // A CommonJS module's exports are the members of its default.
  const all = [
    ...Object.values(exported),
    ...Object.values(isRecord(exported.default) ? exported.default : {}),
  ].flat();
  const models = [...new Set(all)].filter((own) => isRecord(own) && "fit" in own);
  if (models.length === 0) {
    throw new Error("it exports no model.");
  }
  return models.map((model) => defineModel(model as ModelType));
}

/**
 * The models that the folder's modules named `model_*` export, for the option `custom`. A module that is broken,
 * or that takes a name which is in use, is reported and left out.
 */
export async function loadPlugins(
  folder: string,
  options: { readonly onWarning?: WarningHandler } = {},
): Promise<ModelType[]> {
  checkKeys(options, ["onWarning"], "options");
  const { onWarning = emitWarning } = options;
  const entries = await readdir(folder, { withFileTypes: true }).catch((cause: unknown) => {
    throw new KrigeError(
      "FILE_UNREADABLE",
      `Cannot read the plugin folder ${show(folder)}: ${messageOf(cause)}`,
      { cause },
    );
  });
  const files = entries.filter((entry) => PLUGIN.test(entry.name) && !entry.isDirectory());
  let owners = new Map(
    BUILT_IN.flatMap((type) => namesOf(type).map((name) => [name, `the built-in ${type.name}`])),
  );
  const loaded: ModelType[] = [];
  for (const path of files.map(({ name }) => join(folder, name)).sort()) {
    try {
      const [models, claimed] = [await modelsIn(path), new Map(owners)];
      for (const name of models.flatMap((model) => [...new Set(namesOf(model))])) {
        if (claimed.has(name)) {
          throw new Error(
            `the name ${show(name)} is taken by ${claimed.get(name) ?? ""}. Give its model another name or short.`,
          );
        }
        claimed.set(name, path);
      }
      owners = claimed;
      loaded.push(...models);
    } catch (error) {
      onWarning({ code: "PLUGIN_SKIPPED", message: `${path} is left out: ${messageOf(error)}` });
    }
  }
  return loaded;
}
