// What the words of a column's title say about it.

/** "reactionTime_2" as " reaction time 2 ". */
function spaced(title: string): string {
  const words = title.replace(/(\p{Ll}{2})(\p{Lu})/gu, "$1 $2").split(/[^\p{L}\p{N}#]+/u);
  return ` ${words.join(" ").trim().toLowerCase()} `;
}

function anyOf(words: string): (title: string) => boolean {
  const pattern = new RegExp(` (?:${words.trim().split(/\s+/).join("|")})s? `);
  return (title) => pattern.test(spaced(title));
}

export const isWanted = anyOf(`
  yield conversion conv selectivity purity ee efficiency recovery productivity throughput sty ton tof
  activity titer titre potency strength toughness hardness conductivity capacity stability lifetime
  accuracy score profit quality`);

export const isUnwanted = anyOf(`
  cost price impurity impurities byproduct by.product side.product waste e.factor pmi error loss rmse mse
  defect toxicity emission roughness dispersity pdi overpotential degradation`);

/** It is measured, but the word does not say which way is better. */
export const isMeasured = anyOf(`result output response objective outcome target measured y\\d*`);

export const isSet = anyOf(`
  temperature temp time duration pressure concentration conc equiv equivalent eq loading flow speed rpm
  ratio amount dose volume ph power voltage content fraction feed input x\\d*`);

export const isCount = anyOf(`n number num count cycle layer stage step passes`);

const isSpread = anyOf(`sd std stdev sem uncertainty`);

const isRemark = anyOf(`
  id note comment remark observation date timestamp operator chemist notebook barcode unnamed`);

/** "Run" and "sample no." name rows. "Run time" and "sample mass" do not. */
const ROW_NAME =
  /^ (?:#|no|nr|index|order|name|(?:run|trial|entry|exp|experiment|sample|batch|lot|well|plate|vial|row|replicate|rep)(?: (?:no|nr|number|name|order|code|#))?) $/;

/** With a unit, "ID" is a diameter and "NO" a gas. */
export function isBookkeeping(title: string, unit: string | undefined): boolean {
  return (
    isSpread(title) || (unit === undefined && (isRemark(title) || ROW_NAME.test(spaced(title))))
  );
}
