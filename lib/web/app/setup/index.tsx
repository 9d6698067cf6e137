import type { JSX } from "preact";

import { Variables } from "../variables.js";
import type { SectionProps } from "../view.js";

export function SetUp(props: SectionProps): JSX.Element {
  return <Variables {...props} />;
}
