// Markup in which users' text stays text: whatever is put into `html` is escaped, unless it is itself markup.
import { isList } from "../../core/checks.js";

export class Markup {
  readonly text: string;

  /** @param text - Trusted as it is. */
  constructor(text: string) {
    this.text = text;
  }
}

export type Content = Markup | string | number | boolean | undefined | readonly Content[];

function textOf(content: Content): string {
  if (content instanceof Markup) {
    return content.text;
  }
  return isList(content)
    ? content.map(textOf).join("")
    : String(content ?? "").replace(/[&<>"']/g, (letter) => `&#${letter.charCodeAt(0)};`);
}

export function html(parts: TemplateStringsArray, ...contents: readonly Content[]): Markup {
  return new Markup(parts.map((part, k) => part + textOf(contents[k])).join(""));
}
