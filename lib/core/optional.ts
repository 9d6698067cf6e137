import { KrigeError, systemCode } from "./errors.js";

/**
 * For the `catch` of the `import()` of a package that not every user needs: says how to install it if it is absent.
 * Written directly after the `import()`, it also tells a bundler that the package may be missing.
 */
export function explainAbsence(purpose: string, packages: string): (cause: unknown) => never {
  return (cause) => {
    throw systemCode(cause).endsWith("MODULE_NOT_FOUND")
      ? new KrigeError(
          "MISSING_PACKAGE",
          `${purpose} needs a package that is not installed. Run: npm install ${packages}`,
          { cause },
        )
      : cause;
  };
}

/** An address as a message may show it, without the user name, password or options. */
export function withoutSecrets(address: string): string {
  return address.replace(/^(\w+:\/\/).*@/s, "$1").replace(/\?.*/s, "");
}
