// eslint-disable-next-line no-restricted-imports -- For what is not plain data.
import { isDeepStrictEqual } from "node:util";

import { isList } from "./checks.js";
import { isPlainObject } from "./realms.js";

/** As Node's `isDeepStrictEqual`, but that lists and plain objects may come from different realms. */
export function isDeepEqual(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) {
    return true;
  }
  if (isList(a) && isList(b)) {
    return a.length === b.length && a.every((item, k) => isDeepEqual(item, b[k]));
  }
  if (isPlainObject(a) && isPlainObject(b)) {
    const keys = Object.keys(a);
    return (
      keys.length === Object.keys(b).length &&
      keys.every((key) => Object.hasOwn(b, key) && isDeepEqual(a[key], b[key]))
    );
  }
  return isDeepStrictEqual(a, b);
}
