// Where the page is. Each screen has an address, in the fragment.
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

export const NEW_STUDY = "#/new";
export const EMULATE = "#/emulate";

/** A study's screens, by their names in an address. */
export const SCREENS = {
  bench: "Bench",
  results: "Results",
  understand: "Understand",
  setup: "Set-up",
};

export type Screen = keyof typeof SCREENS;

export interface Place {
  readonly id: string;
  readonly screen: Screen;
  /** The trial to bring into view. */
  readonly trial: number | undefined;
}

export function linkTo(
  { id }: { readonly id: string },
  screen: Screen = "bench",
  trial?: number,
): string {
  const query = new URLSearchParams({
    study: id,
    ...(trial !== undefined && { trial: String(trial) }),
  });
  return `#/${screen}?${query.toString()}`;
}

/** `undefined` unless it is one of a study's screens. */
export function placeIn(fragment: string): Place | undefined {
  const [, path = "", search = ""] = /^#\/([^?]*)\??(.*)$/s.exec(fragment) ?? [];
  const query = new URLSearchParams(search);
  const id = query.get("study");
  const screen = Object.hasOwn(SCREENS, path) ? (path as Screen) : "bench";
  return id === null ? undefined : { id, screen, trial: Number(query.get("trial")) || undefined };
}

export function useFragment(): string {
  const [fragment, setFragment] = useState(location.hash);
  useEffect(() => {
    const follow = (): void => {
      setFragment(location.hash);
    };
    addEventListener("hashchange", follow);
    return () => {
      removeEventListener("hashchange", follow);
    };
  }, []);
  return fragment;
}

/** Names the tab too, and takes the focus, so that a keyboard starts each view at its top. */
export function Heading({ children }: { readonly children: string }): JSX.Element {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    document.title = `${children} · Krige`;
  }, [children]);
  useEffect(() => heading.current?.focus({ preventScroll: true }), []);
  return (
    <h1 ref={heading} tabIndex={-1}>
      {children}
    </h1>
  );
}
