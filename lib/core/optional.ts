import { KrigeError, systemCode } from "./errors.js";

/** Imports a package that not every user needs, and says how to install it if it is absent. */
export async function importOptional<T>(
  load: () => Promise<T>,
  purpose: string,
  packages: string,
): Promise<T> {
  try {
    return await load();
  } catch (cause) {
    if (systemCode(cause).endsWith("MODULE_NOT_FOUND")) {
      throw new KrigeError(
        "MISSING_PACKAGE",
        `${purpose} needs a package that is not installed. Run: npm install ${packages}`,
        { cause },
      );
    }
    throw cause;
  }
}

/** An address as a message may show it, without the user name, password or options. */
export function withoutSecrets(address: string): string {
  return address.replace(/^(\w+:\/\/).*@/s, "$1").replace(/\?.*/s, "");
}
