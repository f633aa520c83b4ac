// Choosing a schedule from the front, and keeping every view on that choice.

const FRONT = DATA.front;
const [{ x: COSTS, y: UNAVAILABILITIES }] = FRONT.chart.series;
const BOUNDS = FRONT.chart.series.find((line) => line.style === "bound")?.x;
const RISK = FRONT.chart.y.label;
const ZOOM_FACTOR = 3;
const FEWEST_IN_VIEW = 8;

const slider = find("#point");
const frontChart = new Chart(find("#front .chart"), FRONT.chart, {
  height: 400,
  describe: (cost, unavailability) => `${priced(cost)} at ${chance(unavailability)}`,
  pick: select,
});
const markInterval = find("#intervals") && intervalsView(find("#intervals"), select);
let selected = FRONT.recommended;
let zoom = 0;

function selectionFacts(point) {
  const fact = (name, value, remark) =>
    html(
      "div",
      {},
      html("dt", {}, name),
      html("dd", {}, html("strong", {}, value), " ", note(remark)),
    );
  const { recommended, gaps } = FRONT;
  const extra = COSTS[point] - COSTS[recommended];
  const ratio = UNAVAILABILITIES[point] / UNAVAILABILITIES[recommended];
  const isOther = point !== recommended;
  const dearer = `${money(Math.abs(extra))} ${extra > 0 ? "above" : "below"} recommended`;
  const riskier = isFinite(ratio) && `${general(Number(ratio.toPrecision(4)))} times recommended`;
  const scale = 10 ** COST_DECIMALS;
  // Rounded down, the bound stays true.
  const bound =
    BOUNDS &&
    priced(BOUNDS[point] < COSTS[point] ? Math.floor(BOUNDS[point] * scale) / scale : COSTS[point]);
  const gap = gaps?.[point] && `a gap of ${gaps[point]} of maintenance`;
  return [
    fact("Whole cost", priced(COSTS[point]), isOther ? dearer : "as recommended"),
    fact(RISK, chance(UNAVAILABILITIES[point]), isOther ? riskier : "as recommended"),
    bound ? fact("Lower bound on cost", bound, gap) : "",
  ];
}

function selectionName(point) {
  const differs = (component) => component.choices[point] !== component.choices[FRONT.recommended];
  const changes = counted(COMPONENTS.filter(differs).length, "change");
  const relation =
    point === FRONT.recommended ? "recommended" : `${changes} from the recommended (marked)`;
  return `Point ${figure(point + 1)} of ${figure(COSTS.length)}, ${relation}`;
}

/** Show the points round the selection, fewer at each level of zoom. */
function setZoom(level) {
  const inView = (at) => Math.ceil(COSTS.length / ZOOM_FACTOR ** at);
  if (level < 0 || (level > zoom && inView(level) < FEWEST_IN_VIEW)) return;
  zoom = level;
  const first = clamp(selected - Math.floor(inView(zoom) / 2), 0, COSTS.length - inView(zoom));
  frontChart.window = zoom ? [first, first + inView(zoom)] : null;
  frontChart.selected = selected;
  frontChart.draw();
  // Not `disabled`, which would take the keyboard's place on the page away.
  find("#zoom-in").ariaDisabled = inView(zoom + 1) < FEWEST_IN_VIEW;
  find("#zoom-out").ariaDisabled = zoom === 0;
}

/** Select `point`. What was typed no longer applies, unless it is the field `typedIn`. */
function select(point, typedIn = null) {
  selected = clamp(point, 0, COSTS.length - 1);
  if (frontChart.holds(COSTS[selected], UNAVAILABILITIES[selected])) frontChart.select(selected);
  else setZoom(zoom);
  slider.value = selected + 1;
  slider.ariaValueText = `Point ${selected + 1}, cost ${money(COSTS[selected])}`;
  for (const field of findAll(".fields input")) if (field !== typedIn) field.value = "";
  find("#answer").replaceChildren();
  find("#selection").replaceChildren(...selectionFacts(selected));
  find("#selected-name").textContent = selectionName(selected);
  showSchedule(selected);
  markInterval?.(selected);
}

/** Commas count only between thousands: 0,001 must not be read as 1. */
function typedNumber(text) {
  const isNumber = /^(\d+\.?\d*|\.\d+|[1-9]\d{0,2}(,\d{3})+(\.\d*)?)(e[-+]?\d+)?$/i.test(text);
  return isNumber ? Number(text.replaceAll(",", "")) : null;
}

function selectByTyping(field, { most, pointFor, found, missed, unread }) {
  field.addEventListener("input", () => {
    const text = field.value.trim();
    const value = typedNumber(text);
    const isValid = value !== null && value <= most;
    const point = isValid ? pointFor(value) : -1;
    if (point >= 0) select(point, field);
    const refusal = html("span", { class: "bad" }, isValid ? missed : unread);
    find("#answer").replaceChildren(!text ? "" : point >= 0 ? found(value) : refusal);
  });
}

selectByTyping(find("#budget"), {
  most: Infinity,
  // As rounded, so that a cost copied from the page selects its own point.
  pointFor: (budget) =>
    COSTS.findLastIndex((cost) => cost <= budget || Number(cost.toFixed(COST_DECIMALS)) <= budget),
  found: (budget) => `The safest here within ${money(budget)}.`,
  missed: `None here is so cheap: the least is ${money(COSTS[0])}.`,
  unread: "Type a cost, such as 52000.50.",
});
selectByTyping(find("#limit"), {
  most: 1,
  pointFor: (limit) => UNAVAILABILITIES.findIndex((unavailability) => unavailability <= limit),
  found: (limit) => `The cheapest here within ${chance(limit)}.`,
  missed: `None here is so safe: the least is ${chance(UNAVAILABILITIES.at(-1))}.`,
  unread: "Type a number from 0 to 1, such as 2e-4.",
});
slider.addEventListener("input", () => select(slider.valueAsNumber - 1));
find("#zoom-in").addEventListener("click", () => setZoom(zoom + 1));
find("#zoom-out").addEventListener("click", () => setZoom(zoom - 1));
for (const button of findAll("[data-point]")) {
  button.addEventListener("click", () => select(Number(button.dataset.point)));
}
find("#download").addEventListener("click", () => {
  const href = `data:text/csv;charset=utf-8,${encodeURIComponent(scheduleCsv(selected))}`;
  html("a", { href, download: `schedule-${selected + 1}.csv` }).click();
});

setZoom(0);
select(selected);
