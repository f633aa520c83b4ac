// An axis: its range, its ticks, and where a value falls on it.

/** About `count` round values from `low` to `high`, each with its text. */
function evenTicks(low, high, count, isWhole = false) {
  const rough = Math.max((high - low) / count, isWhole ? 1 : 0);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough * 0.999);
  const first = Math.ceil(low / step - 1e-9);
  const values = range(Math.floor(high / step + 1e-9) - first + 1).map((i) => (first + i) * step);
  const largest = Math.max(Math.abs(low), Math.abs(high));
  const place = (value) => Math.floor(Math.log10(Math.abs(value)) + 1e-9);
  const plain = decimals(clamp(-place(step), 0, 20));
  const text = (value) => {
    if (value === 0) return "0";
    if (largest >= 0.005 && largest < 1e12) return plain.format(value);
    return scientific(value, place(value) - place(step));
  };
  return values.map((value) => ({ value, text: text(value) }));
}

function logTicks(low, high, count) {
  const decades = Math.log10(high) - Math.log10(low);
  if (decades < 1) return evenTicks(low, high, count);
  const stride = Math.ceil(decades / (count + 2));
  const first = Math.floor(Math.log10(low));
  const factors = decades < count / 2 ? [1, 2, 5] : [1];
  return range(Math.ceil(decades) + 2)
    .map((offset) => first + offset)
    .filter((exponent) => exponent % stride === 0)
    .flatMap((exponent) =>
      factors.map((factor) => {
        const value = Number(`${factor}e${exponent}`);
        const raised = factor === 1 ? powerOfTen(exponent) : scientific(value, 0);
        return { value, text: low > 1e-4 || value >= 1 ? figure(value) : raised };
      }),
    )
    .filter(({ value }) => value >= low && value <= high);
}

/** Those of an axis's own `ticks` that lie from `low` to `high` and leave each other room. */
function givenTicks(ticks, low, high, count) {
  const kept = [];
  for (const tick of ticks.filter(({ value }) => value >= low && value <= high)) {
    if (!kept.length || tick.value - kept.at(-1).value > (high - low) / count / 3) kept.push(tick);
  }
  return kept;
}

/**
 * The scale that holds `values`, and those `levels` that lie near them. A log scale draws zero,
 * and anything else below `axis.floor`, at its foot.
 */
function makeScale(axis, values, levels) {
  const isLog = Boolean(axis.log) && values.some((value) => value > 0);
  const least = isLog ? extent(values.filter((value) => value > 0))[0] : 0;
  const isCut = isLog && values.some((value) => value <= (axis.floor ?? 0));
  const floor = isCut ? axis.floor || least / 10 : 0;
  const forward = isLog ? (value) => Math.log10(Math.max(value, floor, 1e-320)) : Number;
  const back = isLog ? (value) => 10 ** value : Number;

  let [low, high] = extent(values.map(forward));
  const startsAtZero = !isLog && (axis.fromZero || axis.log) && low >= 0;
  if (startsAtZero) low = 0;
  if (high - low <= 1e-11 * Math.abs(high)) {
    const room = isLog ? 0.5 : Math.abs(high) / 10 || 1;
    [low, high] = [startsAtZero ? 0 : low - room, high + room];
  }
  const reach = (high - low) * 1.5;
  const near = levels.map(forward).filter((level) => level > low - reach && level < high + reach);
  [low, high] = extent([low, high, ...near]);
  const margin = axis.tight ? 0 : (high - low) * 0.04;
  [low, high] = [startsAtZero || isCut ? low : low - margin, high + margin];

  return {
    floor,
    isLog,
    share: (value) => (forward(value) - low) / (high - low),
    ticks: (count) => {
      if (axis.ticks) return givenTicks(axis.ticks, low, high, count);
      if (isLog) return logTicks(back(low), back(high), count);
      return evenTicks(low, high, count, axis.whole);
    },
  };
}
