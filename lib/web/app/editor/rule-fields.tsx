// The fields of one constraint.
import type { JSX } from "preact";

import { Text } from "../inputs.js";
import { type Editing, fieldsOf, OneOf, Remove, Tick } from "./controls.js";
import { hasLabels, type Item, type Rule, RULE_KINDS } from "./draft.js";
import { ruleText } from "./sentences.js";

const AMOUNTS = {
  mixture: "Total",
  inequality: "At most",
  atLeast: "At least",
  equality: "Equal to",
  at_most: "How many",
  ordered: undefined,
};

interface RuleFieldsProps extends Editing<Rule> {
  readonly place: string;
  readonly settings: readonly Item[];
  readonly onRemove: () => void;
}

function Term({ of: rule, onChange, item }: Editing<Rule> & { readonly item: Item }): JSX.Element {
  const { terms, kind } = rule;
  const position = terms.findIndex((term) => term.item === item.key);
  const [term, hasFactors] = [terms[position], kind === "atLeast" || kind?.endsWith("equality")];
  return (
    <li>
      <Tick
        value={term !== undefined}
        onChange={(isTicked) => {
          const added = [...terms, { item: item.key, factor: "1" }];
          onChange({ ...rule, terms: isTicked ? added : terms.toSpliced(position, 1) });
        }}
      >
        {item.name}
      </Tick>
      {term && hasFactors && (
        <>
          ×
          <input
            type="text"
            aria-label={`Factor of ${item.name}`}
            value={term.factor}
            onInput={({ currentTarget: { value: factor } }) => {
              onChange({ ...rule, terms: terms.with(position, { ...term, factor }) });
            }}
          />
        </>
      )}
    </li>
  );
}

export function RuleFields(props: RuleFieldsProps): JSX.Element {
  const { of: rule, onChange, place, settings, onRemove } = props;
  const [{ kind }, field] = [rule, fieldsOf(props)];
  const amount = kind && AMOUNTS[kind];
  const offered = settings.filter(
    (item) =>
      rule.terms.some((term) => term.item === item.key) ||
      (item.name.trim() !== "" && (kind === "ordered" || !hasLabels(item))),
  );
  return (
    <fieldset class="editor-item" aria-label={place}>
      <div class="editor-name controls">
        <b>{rule.source?.name ?? place}</b>
      </div>
      <div class="editor-fields">
        <p class="editor-sentence">{ruleText(rule, settings)}</p>
        {kind && (
          <>
            <div class="controls">
              <OneOf
                label="Kind"
                titles={RULE_KINDS}
                value={kind}
                onChange={field("kind").onChange}
              />
              {amount && <Text label={amount} width="narrow" {...field("amount")} />}
            </div>
            <ul class="editor-terms">
              {offered.map((item) => (
                <Term key={item.key} of={rule} {...{ item, onChange }} />
              ))}
            </ul>
          </>
        )}
      </div>
      <Remove what={place} onClick={onRemove} />
    </fieldset>
  );
}
