// The profiler's state. One request is under way at a time, and of the moves made meanwhile only the last is sent.
import { useEffect, useRef, useState } from "preact/hooks";

import type { Profile, ProfileQuery } from "../../../plots/profile.js";
import type { Params, ParamValue } from "../../../space/variable.js";
import { useExplanation } from "../requests.js";
import { type Scale, scalesOf } from "./scale.js";

export type ProfileRequest = (query: ProfileQuery, signal: AbortSignal) => Promise<Profile>;

interface State {
  readonly profile?: Profile;
  /** For each of the profile's outputs. */
  readonly scales: readonly Scale[];
  /** What has been asked for and is not drawn yet. */
  readonly wanted?: ProfileQuery;
  readonly error?: string;
}

/** What lasts between renders, and changes without one. */
interface Line {
  request: ProfileRequest;
  readonly controller: AbortController;
  isBusy: boolean;
  hasMoved: boolean;
  /** The latest that was asked for. */
  query: ProfileQuery;
  /** The last that was drawn, with the values that inactive variables had. */
  setting: Params;
  scales: readonly Scale[];
}

export interface Profiling extends State {
  readonly move: (variable: string, value: ParamValue) => void;
  readonly goTo: (params: Params) => void;
}

/** @param version - When it changes, the profile is read again: at `start`, unless the user has moved. */
export function useProfile(
  request: ProfileRequest,
  start: Params | undefined,
  version: unknown,
): Profiling {
  const [state, setState] = useState<State>({ scales: [] });
  const explain = useExplanation();
  const { current: line } = useRef<Line>({
    request,
    controller: new AbortController(),
    isBusy: false,
    hasMoved: false,
    query: {},
    setting: {},
    scales: [],
  });
  line.request = request;

  const drain = async (): Promise<void> => {
    const {
      query,
      controller: { signal },
    } = line;
    const change = await line.request(query, signal).then(
      (profile) => {
        line.setting = { ...query.params, ...profile.params };
        line.scales = scalesOf(profile, line.scales);
        return { profile, scales: line.scales, error: undefined };
      },
      (error: unknown) => ({ error: explain(error) }),
    );
    const wanted = line.query === query ? undefined : line.query;
    line.isBusy = wanted !== undefined && !signal.aborted;
    if (!signal.aborted) {
      setState((last) => ({ ...last, ...change, wanted }));
    }
    return line.isBusy ? drain() : undefined;
  };
  const ask = (query: ProfileQuery): void => {
    line.query = query;
    if (!line.isBusy) {
      line.isBusy = true;
      void drain();
    }
    setState((last) => ({ ...last, wanted: query }));
  };

  useEffect(() => {
    line.scales = [];
    ask(line.hasMoved ? { ...line.query } : { params: start });
  }, [version]);
  useEffect(
    () => () => {
      line.controller.abort();
    },
    [],
  );

  return {
    ...state,
    move(moved, value) {
      const { query, setting, isBusy } = line;
      // A part that is taken to its whole total and back finds the others in the proportions that they had.
      const base =
        query.moved === moved
          ? query.params
          : isBusy && query.moved !== undefined
            ? { ...setting, [query.moved]: query.params?.[query.moved] as ParamValue }
            : setting;
      line.hasMoved = true;
      ask({ params: { ...base, [moved]: value }, moved });
    },
    goTo(params) {
      [line.hasMoved, line.scales] = [true, []];
      ask({ params: { ...line.setting, ...params } });
    },
  };
}
