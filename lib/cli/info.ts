import { engineInfo } from "../core/addon.js";
import { printJson } from "./output.js";

export function info({ json }: { readonly json?: boolean }): void {
  const details = {
    ...engineInfo(),
    node: process.versions.node,
    platform: `${process.platform} ${process.arch}`,
  };
  if (json) {
    printJson(details);
    return;
  }
  process.stdout.write(
    `Krige            ${details.version}\n` +
      `Instruction set  ${details.instructionSet}\n` +
      `Threads          ${details.threads}\n` +
      `Eigen            ${details.eigen}\n` +
      `Node             ${details.node} (${details.platform})\n`,
  );
}
