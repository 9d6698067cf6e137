// Follows a study's events, so that the page knows when to read it again.
import { useEffect, useState } from "preact/hooks";

import type { Connection } from "../../client/connection.js";
import { notify } from "./notices.js";

const RECONNECT_MS = 2000;

/** Events come in bursts, and one reading serves a whole burst. */
const SETTLE_MS = 100;

/** For warnings whose own words are a programmer's. */
const PLAINER = new Map([
  [
    "REFERENCE_INFERRED",
    "Every trade-off counts, however poor in one result. To rule some out, give that result a limit in Set-up.",
  ],
]);

export interface Live {
  /** Grows whenever the study may have changed. */
  readonly revision: number;
  readonly isConnected: boolean;
  readonly refresh: () => void;
}

function protocolsFor(token: string | undefined): string[] {
  const encoded = btoa(token ?? "")
    .replaceAll("+", "-")
    .replaceAll("/", "_")
    .replaceAll("=", "");
  return token ? [`bearer.${encoded}`] : [];
}

export function useLive({ url, token }: Connection, id: string): Live {
  const [revision, setRevision] = useState(0);
  const [isConnected, setConnected] = useState(false);
  const refresh = (): void => {
    setRevision((before) => before + 1);
  };
  useEffect(() => {
    let socket: WebSocket;
    let settling: ReturnType<typeof setTimeout> | undefined;
    let waiting: typeof settling;
    const connect = (): void => {
      const address = `${url.replace(/^http/, "ws")}/ws/sessions/${encodeURIComponent(id)}?warnings=true`;
      socket = new WebSocket(address, protocolsFor(token));
      socket.onmessage = ({ data }: MessageEvent<string>) => {
        const {
          event,
          code = "",
          message = "",
        } = JSON.parse(data) as Partial<Record<string, string>>;
        setConnected(true);
        if (event === "warning") {
          notify(id, PLAINER.get(code) ?? message);
          return;
        }
        settling ??= setTimeout(() => {
          settling = undefined;
          refresh();
        }, SETTLE_MS);
      };
      socket.onclose = () => {
        setConnected(false);
        waiting = setTimeout(connect, RECONNECT_MS);
      };
    };
    connect();
    return () => {
      [settling, waiting].forEach(clearTimeout);
      socket.onclose = socket.onmessage = null;
      socket.close();
    };
  }, [url, token, id]);
  return { revision, isConnected, refresh };
}
