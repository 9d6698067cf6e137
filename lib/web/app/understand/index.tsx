import type { JSX } from "preact";

import { Plots } from "../plots.js";
import type { SectionProps } from "../view.js";

export function Understand(props: SectionProps): JSX.Element {
  return <Plots {...props} />;
}
