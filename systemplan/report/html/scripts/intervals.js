// How each component's interval changes along the front: a strip of colour for each.

const STRIP_PIXELS = 1600;
const NO_PM_COLOUR = "#eceae4";

/** From dark for the shortest interval, at share 0, to pale for the longest. */
const shade = (share) => `hsl(${218 - 34 * share} ${70 - 18 * share}% ${17 + 68 * share}%)`;

function intervalLegend(shortest, longest, hasNoPm) {
  const time = (value) => SCHEDULES.programmes.find(({ interval }) => interval === value).spacing;
  const swatch = (style, colour) => html("span", { class: style, style: `background: ${colour}` });
  const ramp = `linear-gradient(to right, ${range(9).map((step) => shade(step / 8))})`;
  return html(
    "ul",
    { class: "legend" },
    html("li", {}, `PM every ${time(shortest)}`, swatch("swatch ramp", ramp), time(longest)),
    hasNoPm && html("li", {}, swatch("swatch", NO_PM_COLOUR), "No PM"),
  );
}

function intervalStrip(component, colourOf) {
  const { points } = SCHEDULES;
  const width = Math.min(points, STRIP_PIXELS);
  const label = [0, points - 1].map((end) => optionAt(component, end).programme.when).join(" to ");
  const canvas = html("canvas", { width, height: 1, role: "img", "aria-label": label });
  const brush = canvas.getContext("2d");
  // Each run paints from its start to the end, and the next paints over the rest.
  for (let run = 0, start = 0; run < component.runs.length; run += 2) {
    brush.fillStyle = colourOf(component.options[component.runs[run]].programme);
    brush.fillRect(Math.round((start * width) / points), 0, width, 1);
    start += component.runs[run + 1];
  }
  return canvas;
}

/** Returns the function that marks a point. A click on a strip is passed to `pick`. */
function intervalsView(section, pick) {
  const { points, programmes } = SCHEDULES;
  const intervals = programmes.map((programme) => programme.interval).filter(Boolean);
  const [shortest, longest] = extent(intervals);
  const colourOf = ({ interval }) =>
    interval
      ? shade(Math.log(interval / shortest) / (Math.log(longest / shortest) || 1))
      : NO_PM_COLOUR;
  const rows = [];
  let point = 0;

  function newRow(component) {
    const strip = intervalStrip(component, colourOf);
    strip.addEventListener("click", (event) => {
      pick(Math.floor((event.offsetX / strip.clientWidth) * points));
    });
    const name = html("td", { class: "name" }, component.name);
    return html(
      "tr",
      {},
      name,
      html("td", { class: "strip" }, strip),
      html("td", { class: "number" }),
    );
  }

  const refresh = listing(find("tbody", section), {
    names: COMPONENTS.map((component) => component.name),
    row(index) {
      const row = (rows[index] ??= newRow(COMPONENTS[index]));
      const text = optionAt(COMPONENTS[index], point).programme.when;
      if (row.lastChild.textContent !== text) row.lastChild.textContent = text;
      return row;
    },
    first: FIRST_COMPONENTS,
    noun: "components, dearest first",
  });
  const hasNoPm = intervals.length < programmes.length;
  if (intervals.length) find("table", section).before(intervalLegend(shortest, longest, hasNoPm));

  return (selected) => {
    point = selected;
    section.style.setProperty("--selected", `${(100 * (point + 0.5)) / points}%`);
    refresh();
  };
}
