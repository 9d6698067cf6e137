// Where the page is: the list, the form for a new study, or a study. It is kept in the address's fragment.
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

export const NEW_STUDY = "#/new";

export function linkTo({ id }: { readonly id: string }): string {
  return `#/?${new URLSearchParams({ study: id }).toString()}`;
}

export function studyIn(fragment: string): string | undefined {
  return new URLSearchParams(fragment.slice(2)).get("study") ?? undefined;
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
