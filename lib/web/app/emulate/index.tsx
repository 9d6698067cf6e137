import type { JSX } from "preact";

import { Heading } from "../navigation.js";

export function Emulate(): JSX.Element {
  return <Heading>Emulate</Heading>;
}
