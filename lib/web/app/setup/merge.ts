// One person's unsaved edits, on top of what someone else has saved meanwhile.
import { type Draft, isSame } from "../editor/draft.js";

/** Each field is theirs, unless it was edited here. */
function mergeFields<T extends object>(base: T, mine: T, theirs: T): T {
  const edited = (Object.keys(mine) as (keyof T)[]).filter((key) => !isSame(mine[key], base[key]));
  return { ...theirs, ...Object.fromEntries(edited.map((key) => [key, mine[key]])) };
}

function mergeLists<T extends { readonly key: string }>(
  ...lists: [base: readonly T[], mine: readonly T[], theirs: readonly T[]]
): T[] {
  const [base, mine, theirs] = lists.map((list) => new Map(list.map((own) => [own.key, own])));
  const kept = lists[2].flatMap((their) => {
    const [was, my] = [base?.get(their.key), mine?.get(their.key)];
    return was === undefined ? [their] : my ? [mergeFields(was, my, their)] : [];
  });
  const added = lists[1].filter((my) => !theirs?.has(my.key) && !isSame(my, base?.get(my.key)));
  return [...kept, ...added];
}

/** @param base - What the edits in `mine` were made to. */
export function merge(base: Draft, mine: Draft, theirs: Draft): Draft {
  return {
    ...mergeFields(base, mine, theirs),
    items: mergeLists(base.items, mine.items, theirs.items),
    rules: mergeLists(base.rules, mine.rules, theirs.rules),
  };
}
