// Numbers, printed as notation.py prints those that are known beforehand.

const decimals = (places) =>
  new Intl.NumberFormat("en-US", { minimumFractionDigits: places, maximumFractionDigits: places });
const COST_DECIMALS = DATA.schedules?.decimals ?? 2;
const COST = decimals(COST_DECIMALS);
const DIGITS = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 12 });

const money = (value) => COST.format(Number(value.toFixed(COST_DECIMALS)) || 0);
const priced = (value) => `${money(value)} ${DATA.schedules.currency}`.trim();
const figure = (value) => DIGITS.format(value || 0);
const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

function powerOfTen(exponent) {
  return `10${String(exponent).replace(/./g, (sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "⁻")}`;
}

function scientific(value, places) {
  const [mantissa, exponent] = value.toExponential(places).split("e");
  return `${mantissa}\u202f×\u202f${powerOfTen(Number(exponent))}`;
}

const LEAST_PLAIN = 0.01;

function chance(value, asPower = false) {
  if (value === null) return "–";
  if (value === 0 || value === 1) return String(value);
  if (value > 0.9999 && value < 1) return "> 0.9999";
  return value >= LEAST_PLAIN && !asPower ? value.toPrecision(4) : scientific(value, 3);
}

/** Any number to six digits. */
function general(value) {
  const size = Math.abs(value);
  const isPlain = size === 0 || (size >= 1e-3 && size < 1e12);
  return isPlain ? figure(Number(value.toPrecision(6))) : scientific(value, 3);
}
