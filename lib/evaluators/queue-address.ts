// Where a queue is. Users' compilers read this, so it names no type of an optional package.
import * as z from "zod";

export interface QueueAddress {
  /** A `redis://` or `rediss://` address. @defaultValue `KRIGE_REDIS_URL`, or else Redis's own port on this machine */
  readonly redis?: string;
  /** The queue's name. Studies with different evaluators need different ones. @defaultValue "krige" */
  readonly queue?: string;
}

export const addressShape = {
  redis: z
    .string()
    .regex(/^rediss?:\/\//, "must start with redis:// or rediss://.")
    .optional(),
  queue: z
    .string()
    .regex(/^[\w.-]{1,100}$/, "must be letters, digits, dots, hyphens and underscores.")
    .optional(),
};
