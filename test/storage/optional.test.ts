import { test } from "vitest";

import { explainAbsence } from "../../lib/core/optional.js";
import { expectError } from "../helpers.js";

test("a package that is not installed is named, with the command that installs it", async () => {
  const name = "a-driver-that-is-not-installed";
  await expectError(
    () => import(name).catch(explainAbsence("This store", name)),
    "MISSING_PACKAGE",
    /This store.*npm install a-driver/,
  );
});
