// What a calibration's report hands to its dashboard, in lib/web.
import type { Quantity } from "./style.js";

export interface DashboardSample {
  /** For each variable: a number, a label's position, or null where it is inactive. */
  readonly point: readonly (number | null)[];
  /** The implausibility of each output. */
  readonly scores: readonly number[];
}

export interface DashboardData {
  readonly variables: readonly Quantity[];
  readonly outputs: readonly string[];
  readonly threshold: number;
  readonly rank: number;
  readonly waves: readonly {
    readonly tested: readonly DashboardSample[];
    readonly plausible: readonly DashboardSample[];
  }[];
}
