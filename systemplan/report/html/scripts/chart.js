// Line charts, from the descriptions that charts.py makes. They are redrawn to fit their width.

const PRINT_WIDTH = 690;
const TICK_SIZE = 12;
const MOST_DOTS = 250;
const MARK_SHAPES = {
  best: "M-5.5 0a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0-11 0",
  knee: "M0-9L9 0L0 9L-9 0Z",
  baseline: "M-5-5H5V5H-5Z",
  selected: "M-10 0a10 10 0 1 0 20 0a10 10 0 1 0-20 0",
};

const isInside = (share) => share >= -1e-9 && share <= 1 + 1e-9;

function markShape(style, x, y) {
  const transform = `translate(${x} ${y})`;
  return svg("path", { class: `mark ${style}`, d: MARK_SHAPES[style], transform });
}

function legendEntry(name, picture, viewBox = "-12 -12 24 24") {
  return html("li", {}, svg("svg", { viewBox, "aria-hidden": true }, picture), name);
}

class Chart {
  /** `pick` is told the index of a clicked point of the first series. */
  constructor(element, spec, { height = spec.height ?? 290, describe, pick } = {}) {
    Object.assign(this, { element, spec, height, window: null, selected: null, width: 0 });
    this.describe = describe ?? ((x, y) => `${general(y)} at ${general(x)} ${spec.xUnit ?? ""}`);
    this.canvas = svg("svg", { role: "img", "aria-label": element.getAttribute("aria-label") });
    this.legend = html("ul", { class: "legend" });
    this.tip = html("div", { class: "tip", hidden: "" });
    element.append(this.canvas, html("figcaption", {}, this.legend), this.tip);
    this.canvas.addEventListener("pointermove", (event) => this.hover(this.nearest(event)));
    this.canvas.addEventListener("pointerleave", () => this.hover(null));
    if (pick) this.canvas.addEventListener("click", (event) => pick(this.nearest(event)));
    new ResizeObserver(() => element.clientWidth !== this.width && this.draw()).observe(element);
    redrawForPrint(() => this.draw());
  }

  /** With a `window` of the first series, the chart shows only that and its bound. */
  scale(axis) {
    const { series, marks, rules } = this.spec;
    const values = this.window
      ? series.filter((s) => s.style !== "other").flatMap((s) => s[axis].slice(...this.window))
      : [...series.flatMap((line) => line[axis]), ...marks.map((mark) => mark[axis])];
    const levels = rules.filter((rule) => rule.axis === axis).map((rule) => rule.value);
    return makeScale(this.spec[axis], this.spec[axis].span ?? values, this.window ? [] : levels);
  }

  draw() {
    const width = (this.width = isPrinting ? PRINT_WIDTH : this.element.clientWidth || PRINT_WIDTH);
    const height = Math.min(this.height, isPrinting ? this.height * 0.8 : width * 0.9);
    const scales = (this.scales = { x: this.scale("x"), y: this.scale("y") });
    const yTicks = scales.y.ticks(height / 55);
    const left = extent([10, ...yTicks.map((tick) => textWidth(tick.text, TICK_SIZE))])[1] + 10;
    const box = (this.box = { left, right: width - 12, top: 30, bottom: height - 44 });
    this.x = (value) => box.left + scales.x.share(value) * (box.right - box.left);
    this.y = (value) => box.bottom - scales.y.share(value) * (box.bottom - box.top);
    this.cursor = svg("g");
    this.pointer = svg("circle", { class: "pointer", r: 4, visibility: "hidden" });
    const marks = this.spec.marks.filter(({ x, y }) => this.holds(x, y));
    this.canvas.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.canvas.replaceChildren(
      this.axes(yTicks),
      this.clipped(this.spec.series.map((line) => this.line(line)).reverse()),
      ...this.spec.rules.filter((rule) => this.crosses(rule)).map((rule) => this.rule(rule)),
      this.cursor,
      ...marks.map(({ style, x, y }) => markShape(style, this.x(x), this.y(y))),
      this.pointer,
    );
    this.drawLegend();
    this.select(this.selected);
  }

  holds(x, y) {
    return isInside(this.scales.x.share(x)) && isInside(this.scales.y.share(y));
  }

  crosses({ axis, value }) {
    const scale = this.scales[axis];
    return isInside(scale.share(value)) && !(scale.isLog && value < scale.floor);
  }

  clipped(children) {
    const { left, right, top, bottom } = this.box;
    const [x, y, width, height] = [left - 1, top - 4, right - left + 2, bottom - top + 8];
    return svg("svg", { x, y, width, height, viewBox: `${x} ${y} ${width} ${height}` }, children);
  }

  axes(yTicks) {
    const { left, right, top, bottom } = this.box;
    const widest = extent(this.scales.x.ticks(8).map((t) => textWidth(t.text, TICK_SIZE)))[1];
    const xTicks = this.scales.x.ticks(clamp((right - left) / (widest + 28), 2.5, 9));
    const text = (x, y, anchor, content, style = "") =>
      svg("text", { x, y, "text-anchor": anchor, class: style }, content);
    const inward = (tick) => Math.min(this.x(tick.value), this.width - widest / 2);
    const grid = [
      ...yTicks.map((tick) => `M${left} ${this.y(tick.value)}H${right}`),
      ...xTicks.map((tick) => `M${this.x(tick.value)} ${top}V${bottom + 5}`),
    ];
    const yTitle = this.spec.y.label + (this.scales.y.isLog ? " (log scale)" : "");
    return svg(
      "g",
      {},
      svg("path", { class: "grid", d: grid.join("") }),
      svg("path", { class: "axis", d: `M${left} ${bottom}H${right}` }),
      yTicks.map((tick) => text(left - 8, this.y(tick.value) + 4, "end", tick.text)),
      xTicks.map((tick) => text(inward(tick), bottom + 19, "middle", tick.text)),
      text(0, 13, "start", yTitle, "title"),
      text((left + right) / 2, bottom + 39, "middle", this.spec.x.label, "title"),
    );
  }

  /** A `band` is the outline of a region, and `points` are dots with no line between them. */
  line({ x, y, style, step, dots, area, band, points: isScatter }) {
    const points = x.map((value, i) => [this.x(value).toFixed(1), this.y(y[i]).toFixed(1)]);
    const onward = ([px, py]) =>
      ({ across: `H${px}V${py}`, down: `V${py}H${px}` })[step] ?? `L${px} ${py}`;
    const d = `M${points[0].join(" ")}${points.map(onward).join("")}`;
    if (band) return svg("g", { class: style }, svg("path", { class: "band", d: `${d}Z` }));
    const visible = dots || isScatter ? points.filter((_, i) => this.holds(x[i], y[i])) : [];
    return svg(
      "g",
      { class: style },
      area && svg("path", { class: "area", d: `${d}V${this.box.bottom}H${points[0][0]}Z` }),
      !isScatter && svg("path", { class: "line", d }),
      visible.length <= MOST_DOTS && visible.map(([cx, cy]) => svg("circle", { cx, cy, r: 2.5 })),
    );
  }

  /** A limit also shades what lies beyond it. */
  rule({ axis, value, style }) {
    const { left, right, top, bottom } = this.box;
    const [d, beyond] =
      axis === "y"
        ? [`M${left} ${this.y(value)}H${right}`, `V${top}H${left}Z`]
        : [`M${this.x(value)} ${top}V${bottom}`, `H${right}V${top}Z`];
    const shade = style === "limit" && svg("path", { class: "area", d: d + beyond });
    return svg("g", { class: style }, shade, svg("path", { class: "line", d }));
  }

  drawLegend() {
    const { series, rules, marks } = this.spec;
    const stroke = (style) =>
      svg("g", { class: style }, svg("path", { class: "line", d: "M-12 0H12" }));
    const sample = ({ style, band, points }) => {
      if (!band && !points) return stroke(style);
      const patch = svg("path", { class: "band", d: "M-12-8H12V8H-12Z" });
      return svg("g", { class: style }, band ? patch : svg("circle", { r: 3.5 }));
    };
    const named = (name, isShown) => (isShown ? name : `${name} (off the chart)`);
    const { floor } = this.scales.y;
    const foot = this.spec.y.floor ? `Values below ${scientific(floor, 1)} are` : "Zero is";
    this.legend.replaceChildren(
      ...series.filter((s) => s.name).map((s) => legendEntry(s.name, sample(s))),
      ...rules.map((r) => legendEntry(named(r.name, this.crosses(r)), stroke(r.style))),
      ...marks.map((m) =>
        legendEntry(named(m.name, this.holds(m.x, m.y)), markShape(m.style, 0, 0)),
      ),
      ...(this.selected === null ? [] : [legendEntry("Selected", markShape("selected", 0, 0))]),
      ...(floor ? [html("li", {}, `${foot} drawn at the foot.`)] : []),
    );
  }

  place(index) {
    const [{ x, y }] = this.spec.series;
    return [this.x(x[index]), this.y(y[index])];
  }

  select(index) {
    this.selected = index;
    if (index === null) return;
    const [x, y] = this.place(index);
    const guides = svg("path", {
      class: "guide",
      d: `M${this.box.left} ${y}H${x}V${this.box.bottom}`,
    });
    this.cursor.replaceChildren(guides, markShape("selected", x, y));
  }

  /** The point of the first series that is nearest the pointer. */
  nearest(event) {
    const frame = this.canvas.getBoundingClientRect();
    const [px, py] = [event.clientX - frame.left, event.clientY - frame.top];
    const distances = this.spec.series[0].x.map((_, index) => {
      const [x, y] = this.place(index);
      return Math.hypot(x - px, y - py);
    });
    return distances.indexOf(extent(distances)[0]);
  }

  hover(index) {
    const [{ x, y }] = this.spec.series;
    this.tip.hidden = index === null || !this.holds(x[index], y[index]);
    this.pointer.setAttribute("visibility", this.tip.hidden ? "hidden" : "visible");
    if (this.tip.hidden) return;
    const [cx, cy] = this.place(index);
    filled(this.pointer, { cx, cy }, []);
    this.tip.textContent = this.spec.tips?.[index] ?? this.describe(x[index], y[index]);
    const left = clamp(cx + 12, 0, this.width - this.tip.offsetWidth);
    this.tip.style.translate = `${left}px ${cy - 38}px`;
  }
}

for (const element of findAll("[data-chart]")) {
  new Chart(element, DATA.charts[element.dataset.chart]).draw();
}
