import type { RefObject } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";

/** In pixels. A smaller change of width is not worth drawing again. */
const STEP = 10;

/** An element's width in pixels, rounded down. It is 0 until the element is shown. */
export function useRoom(frame: RefObject<HTMLElement | null>): number {
  const [room, setRoom] = useState(0);
  useLayoutEffect(() => {
    const element = frame.current as HTMLElement;
    const measure = (): void => {
      setRoom(STEP * Math.floor(element.clientWidth / STEP));
    };
    const observer = new ResizeObserver(measure);
    observer.observe(element);
    measure();
    return () => {
      observer.disconnect();
    };
  }, []);
  return room;
}
