// Warnings, from the server's events and from its replies. Each stays until it is dismissed.
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";

const MOST_SHOWN = 20;

/** By study. They outlast a change of screen, so that those of a study's first table are seen on its bench. */
const notices = new Map<string, readonly string[]>();
const listeners = new Set<() => void>();

function keep(id: string, messages: readonly string[]): void {
  notices.set(id, [...new Set(messages)].slice(-MOST_SHOWN));
  listeners.forEach((listener) => {
    listener();
  });
}

export function notify(id: string, ...messages: readonly string[]): void {
  // The server counts the rows of a request as a program does.
  const worded = messages.map((message) => message.replace(/\brows\[\d+\]/g, "an added row"));
  keep(id, [...(notices.get(id) ?? []), ...worded]);
}

export function dismiss(id: string, goes: (message: string) => boolean): void {
  keep(id, notices.get(id)?.filter((message) => !goes(message)) ?? []);
}

export function Notices({ id }: { readonly id: string }): JSX.Element {
  const [messages, setMessages] = useState(notices.get(id) ?? []);
  useEffect(() => {
    const follow = (): void => {
      setMessages(notices.get(id) ?? []);
    };
    listeners.add(follow);
    follow();
    return () => listeners.delete(follow);
  }, [id]);
  return (
    <ul class="notices" aria-label="Warnings" aria-live="polite">
      {messages.map((message) => (
        <li key={message}>
          <span>{message}</span>
          <button
            class="quiet small"
            onClick={() => {
              dismiss(id, (other) => other === message);
            }}
          >
            Dismiss
          </button>
        </li>
      ))}
    </ul>
  );
}
