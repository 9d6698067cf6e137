// YAML makes 7 of 007 and 1.1 of 1.10. Where a file means text, as in a label or a program's argument, this puts it back.
import { type Document, isPair, isScalar, isSeq, type Pair, type Scalar, visit } from "yaml";

const LISTS_OF_LABELS = ["values", "categories"];

/** What is below these keys goes to a program. */
const ARGUMENTS = ["command", "arguments", "env"];

/** These keys name one label. */
const CHOICES = ["truth", "target"];

function isRewritten(node: unknown): node is Scalar & { readonly source: string } {
  return (
    isScalar(node) &&
    typeof node.value !== "string" &&
    node.source !== undefined &&
    node.source !== "" &&
    node.source !== String(node.value)
  );
}

function keyOf({ key }: Pair): string {
  return isScalar(key) ? String(key.value) : "";
}

/** Changes `document`, and says whether any label has changed. */
export function keepTextAsWritten(document: Document): boolean {
  /** By variable, and then by what YAML made of it. */
  const written = new Map<string, Map<unknown, string>>();
  const sources = new Set<string>();
  visit(document, {
    Map(_, variable) {
      const type = String(variable.get("type")).toLowerCase();
      for (const key of ["categorical", "context"].includes(type) ? LISTS_OF_LABELS : []) {
        const list = variable.get(key, true);
        const [labels, items] = [new Map<unknown, string>(), isSeq(list) ? list.items : []];
        // If one label has to be text, all are, so that a program gets one type.
        for (const label of items.some(isRewritten) ? items.filter(isScalar) : []) {
          const source = typeof label.value === "string" ? label.value : (label.source ?? "");
          if (!labels.has(label.value) || !isRewritten(label)) {
            labels.set(label.value, source);
          }
          sources.add(source);
          label.value = source;
        }
        if (labels.size > 0) {
          written.set(String(variable.get("name")), labels);
        }
      }
    },
  });
  visit(document, {
    Scalar(place, node, path) {
      const keys = path.filter(isPair).map(keyOf);
      const labels = written.get(keys.at(-1) ?? "");
      const isLabel =
        place === "key" || labels !== undefined || CHOICES.includes(keys.at(-1) ?? "");
      if (
        isRewritten(node) &&
        (isLabel
          ? sources.has(node.source)
          : keys.includes("evaluator") && keys.slice(-2).some((key) => ARGUMENTS.includes(key)))
      ) {
        node.value = node.source;
      } else if (place !== "key" && typeof node.value === "number") {
        node.value = labels?.get(node.value) ?? node.value;
      }
    },
  });
  return written.size > 0;
}
