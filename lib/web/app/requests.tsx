// Loading and acting, each with a state that the page can show.
import { createContext, type JSX } from "preact";
import { useContext, useEffect, useState } from "preact/hooks";

import { type Client, ServerError } from "../../client/index.js";
import { messageOf } from "../../core/errors.js";

interface Access {
  readonly client: Client;
  /** Called when the server wants a token, or another one. */
  readonly onRefused: () => void;
}

export const AccessContext = createContext<Access | undefined>(undefined);

export function useAccess(): Access {
  return useContext(AccessContext) as Access;
}

export function useExplanation(): (error: unknown) => string {
  const { onRefused } = useAccess();
  return (error) => {
    if (error instanceof ServerError && error.status === 401) {
      onRefused();
    }
    return messageOf(error);
  };
}

export interface Loaded<T> {
  readonly value?: T;
  readonly error?: string;
}

/** Loads again when `keys` change. The last value stays until then, and if that fails. */
export function useLoaded<T>(
  load: (signal: AbortSignal) => Promise<T>,
  keys: readonly unknown[],
): Loaded<T> {
  const [state, setState] = useState<Loaded<T>>({});
  const explain = useExplanation();
  useEffect(() => {
    const controller = new AbortController();
    const settle = (change: () => Loaded<T>): void => {
      if (!controller.signal.aborted) {
        const changed = change();
        setState(({ value }) => ({ value, ...changed }));
      }
    };
    load(controller.signal).then(
      (value) => {
        settle(() => ({ value }));
      },
      (error: unknown) => {
        settle(() => ({ error: explain(error) }));
      },
    );
    return () => {
      controller.abort();
    };
  }, keys);
  return state;
}

export interface Action {
  readonly isBusy: boolean;
  readonly error?: string;
  readonly done?: string;
  /** An event's handler. `work` may give a sentence about what it did. While it runs, further events are dropped. */
  readonly on: (work: () => Promise<string | undefined>) => (event: Event) => void;
}

export function useAction(): Action {
  const [state, setState] = useState<Omit<Action, "on">>({ isBusy: false });
  const explain = useExplanation();
  const on: Action["on"] = (work) => (event) => {
    event.preventDefault();
    if (!state.isBusy) {
      setState({ isBusy: true });
      work().then(
        (done) => {
          setState({ isBusy: false, done });
        },
        (error: unknown) => {
          setState({ isBusy: false, error: explain(error) });
        },
      );
    }
  };
  return { ...state, on };
}

export function Fault({ text }: { readonly text: string | undefined }): JSX.Element | null {
  return text === undefined ? null : (
    <p class="fault" role="alert">
      {text}
    </p>
  );
}

export function Outcome({ of: { isBusy, done, error } }: { readonly of: Action }): JSX.Element {
  return (
    <>
      <p class="outcome" role="status">
        {isBusy ? "Working…" : done}
      </p>
      <Fault text={error} />
    </>
  );
}
