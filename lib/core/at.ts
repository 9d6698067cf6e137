// Apart from the other checks, which need Node, so that pages can share the files that use it.
import { KrigeError } from "./errors.js";

/** `list[index]`, where the caller knows that it is there. */
export function at<T>(list: ArrayLike<T>, index: number): T {
  const item = list[index];
  if (item === undefined) {
    throw new KrigeError("INTERNAL", `No item ${index} among ${list.length}. Please report this.`);
  }
  return item;
}
