// Unsaved edits last as long as the tab, through reloads and other people's revisions.
import { useMemo, useState } from "preact/hooks";

import { type Draft, isSame } from "../editor/draft.js";
import { merge } from "./merge.js";

interface Stored {
  readonly base: Draft;
  readonly mine: Draft;
  readonly wasOvertaken: boolean;
}

export interface Edits {
  readonly draft: Draft;
  readonly isEdited: boolean;
  /** Whether someone else has saved a change since these edits began. */
  readonly isOvertaken: boolean;
  readonly change: (draft: Draft) => void;
  readonly discard: () => void;
}

export function useEdits(id: string, saved: Draft): Edits {
  const key = `krige-setup-1-${id}`;
  const [stored, setStored] = useState(
    () => JSON.parse(sessionStorage.getItem(key) ?? "null") as Stored | null,
  );
  const keep = (edits: Stored | null): void => {
    setStored(edits);
    sessionStorage.removeItem(key);
    try {
      if (edits) {
        sessionStorage.setItem(key, JSON.stringify(edits));
      }
    } catch {
      // A definition too large for the browser's store can still be edited.
    }
  };
  return useMemo(() => {
    const isBehind = stored !== null && !isSame(stored.base, saved);
    const draft = isBehind ? merge(stored.base, stored.mine, saved) : (stored?.mine ?? saved);
    const isEdited = !isSame(draft, saved);
    const isOvertaken = isEdited && (isBehind || stored?.wasOvertaken === true);
    return {
      ...{ draft, isEdited, isOvertaken },
      change(mine) {
        keep({ base: saved, mine, wasOvertaken: isOvertaken });
      },
      discard() {
        keep(null);
      },
    };
  }, [stored, saved]);
}
