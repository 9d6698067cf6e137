/** Each value's place from 1, lowest first. Equal values share the mean of their places. */
export function ranksOf(values: readonly number[]): number[] {
  return values.map((own) => {
    const below = values.filter((other) => other < own).length;
    return below + (values.filter((other) => other === own).length + 1) / 2;
  });
}

/**
 * The one-sided p-value that `own` tends higher than `other`: the share of all ways to split the
 * values in which its rank sum is as high. This is Mann and Whitney's test, exact with ties too.
 */
export function chanceOfSoHigh(own: readonly number[], other: readonly number[]): number {
  const doubled = ranksOf([...own, ...other]).map((rank) => 2 * rank);
  const observed = doubled.slice(0, own.length).reduce((total, rank) => total + rank, 0);
  // ways[k][s] counts the sets of k values whose doubled ranks add up to s.
  const ways = Array.from(
    { length: own.length + 1 },
    () => new Float64Array(doubled.length * (doubled.length + 1) + 1),
  );
  ways[0]?.set([1]);
  for (const rank of doubled) {
    for (let k = own.length; k > 0; k--) {
      ways[k]?.forEach((count, total, row) => {
        row[total] = count + (ways[k - 1]?.[total - rank] ?? 0);
      });
    }
  }
  const counts = ways[own.length] ?? new Float64Array();
  const sumFrom = (first: number): number =>
    counts.subarray(first).reduce((total, count) => total + count, 0);
  return sumFrom(observed) / sumFrom(0);
}
