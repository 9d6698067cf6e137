// Takes a table that is dropped, chosen or pasted.
import type { ComponentChildren, JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

export const PASTED = "Pasted table";

interface DropZoneProps {
  /** Such as "Drop a table of your runs here". */
  readonly title: string;
  /** The event suits `Action.on`. Pasted text comes as a file with the name {@link PASTED}. */
  readonly onTable: (table: File, event: Event) => void;
  /** For a screen with several zones, or with other uses for a paste. Otherwise a drop or a paste anywhere counts. */
  readonly isLocal?: boolean;
  /** What the table should hold. */
  readonly children?: ComponentChildren;
}

function tableIn(data: DataTransfer | null): File | undefined {
  // A spreadsheet copies its cells as a picture too.
  const text = data?.getData("text/plain") ?? "";
  return /[\r\n]/.test(text.trim()) ? new File([text], PASTED) : data?.files[0];
}

export function DropZone({ title, onTable, isLocal, children }: DropZoneProps): JSX.Element {
  const [zone, chooser] = [useRef<HTMLDivElement>(null), useRef<HTMLInputElement>(null)];
  const [isOver, setOver] = useState(false);
  const [isMistaken, setMistaken] = useState(false);
  const latest = useRef(onTable);
  latest.current = onTable;
  useEffect(() => {
    const [area, controller] = [
      (isLocal && zone.current) || document.documentElement,
      new AbortController(),
    ];
    const on = <Type extends keyof HTMLElementEventMap>(
      type: Type,
      listener: (event: HTMLElementEventMap[Type]) => void,
    ): void => {
      area.addEventListener(type, listener, { signal: controller.signal });
    };
    const take = (data: DataTransfer | null, event: Event): void => {
      const table = tableIn(data);
      event.preventDefault();
      event.stopPropagation();
      setOver(false);
      setMistaken(table === undefined);
      if (table) {
        latest.current(table, event);
      }
    };
    on("dragover", (event) => {
      event.preventDefault();
      setOver(true);
    });
    on("dragleave", () => {
      setOver(false);
    });
    on("drop", (event) => {
      take(event.dataTransfer, event);
    });
    on("paste", (event) => {
      const target = event.target as Element;
      if (zone.current?.contains(target) || !target.matches("input, textarea")) {
        take(event.clipboardData, event);
      }
    });
    return () => {
      controller.abort();
    };
  }, [isLocal]);
  return (
    <div ref={zone} class={isOver ? "drop-zone over" : "drop-zone"}>
      <p class="drop-title">{title}</p>
      {children && <p class="note">{children}</p>}
      <div class="drop-ways">
        <button
          type="button"
          class={isLocal ? "" : "primary"}
          onClick={() => chooser.current?.click()}
        >
          Choose a file
        </button>
        <input
          type="text"
          aria-label={`${title}, or paste its cells`}
          placeholder="or paste cells here"
          onInput={(event) => {
            event.currentTarget.value = "";
            setMistaken(true);
          }}
        />
      </div>
      <input
        ref={chooser}
        hidden
        type="file"
        aria-label={title}
        accept=".csv,.tsv,.txt,.xlsx"
        onChange={(event) => {
          const [table] = event.currentTarget.files ?? [];
          // Emptied, so that the same file can be chosen again once it is corrected.
          event.currentTarget.value = "";
          setMistaken(false);
          if (table) {
            onTable(table, event);
          }
        }}
      />
      <p class="outcome" role="status">
        {isMistaken &&
          "That is not a table. In your spreadsheet, copy the titles and the rows below them."}
      </p>
    </div>
  );
}
