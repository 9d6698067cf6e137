import type { JSX } from "preact";

import { Plan } from "../plan.js";
import { Queue } from "../queue.js";
import type { SectionProps } from "../view.js";

export function Bench(props: SectionProps): JSX.Element {
  return (
    <>
      <Plan {...props} />
      <Queue {...props} />
    </>
  );
}
