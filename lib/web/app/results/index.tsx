import type { JSX } from "preact";

import { Trials } from "../trials.js";
import type { SectionProps } from "../view.js";

export function Results(props: SectionProps): JSX.Element {
  return <Trials {...props} />;
}
