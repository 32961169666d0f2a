// Draws the plots whose data a page holds, and follows a live page. Users' text goes only through
// textContent and the canvas, never through dygraphs' own labels, which are HTML.
(() => {
  "use strict";

  const colourOf = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  const palette = () => colourOf("series").split(/\s+/);
  const short = (value) => String(Number(value.toPrecision(5)));
  const zoomOf = new Map(); // by group number, so that it outlasts a refresh
  let graphsOnPage = [];

  function add(parent, tag, text = "", className = "") {
    return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
  }

  function clock(seconds, digits = 0) {
    if (seconds < 0) return `-${clock(-seconds, digits)}`;
    const total = Number(seconds.toFixed(digits));
    const two = (value, decimals = 0) => value.toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
    const [days, hours, minutes] = [total / 86400, (total / 3600) % 24, (total / 60) % 60].map(Math.floor);
    if (days > 0 && total % 86400 === 0) return `${days} d`;
    if (days > 0) return `${days} d ${hours}:${two(minutes)}${total % 60 ? `:${two(total % 60, digits)}` : ""}`;
    return `${hours}:${two(minutes)}:${two(total % 60, digits)}`;
  }

  function timeTicks(from, to, pixels) {
    const steps = [0.001, 0.01, 0.1, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800];
    steps.push(...[1, 2, 3, 6, 12, 24, 48, 120, 240, 720, 2400, 24000].map((hours) => hours * 3600));
    const step = steps.find((size) => (to - from) / size <= pixels / 75) ?? steps.at(-1);
    const ticks = [];
    for (let count = Math.ceil(from / step); count * step <= to; ++count) {
      ticks.push({ v: count * step, label: clock(count * step, step < 1 ? Math.ceil(-Math.log10(step)) : 0) });
    }
    return ticks;
  }

  function cycleTicks(from, to, pixels, ...rest) {
    return Dygraph.numericTicks(from, to, pixels, ...rest).filter(({ v }) => Number.isInteger(v));
  }

  function stroke(context, colour, dashes, ...points) {
    context.strokeStyle = colour;
    context.setLineDash(dashes);
    context.beginPath();
    for (const [x, y] of points) context.lineTo(x, y);
    context.stroke();
    context.setLineDash([]);
  }

  function drawTimeAxis(context, area, graph, data, isFirst) {
    data.steps.forEach(([from, to, text], index) => {
      const [left, right] = [Math.max(graph.toDomXCoord(from), area.x), Math.min(graph.toDomXCoord(to), area.x + area.w)];
      context.fillStyle = colourOf("shade");
      if (index % 2 === 1 && right - left > 2) context.fillRect(left, area.y, right - left, area.h);
      context.fillStyle = colourOf("quiet");
      if (isFirst && context.measureText(text).width < right - left - 8) context.fillText(text, left + 4, area.y + area.h - 12);
    });
    for (const [from, to] of data.pauses ?? []) {
      context.fillStyle = colourOf("paused");
      context.fillRect(graph.toDomXCoord(from), area.y, Math.max(1, graph.toDomXCoord(to) - graph.toDomXCoord(from)), area.h);
    }
    for (const [time, isGrave] of data.events) {
      const [x, bottom] = [graph.toDomXCoord(Math.min(time, data.time.at(-1))), area.y + area.h];
      stroke(context, colourOf(isGrave ? "error" : "inconclusive"), [], [x, isGrave ? area.y : bottom - 8], [x, bottom]);
    }
  }

  function drawChecks(context, area, graph, plot) {
    const taken = [];
    // Beside a point, kept inside the plot, and left out where another label is.
    const label = (text, x, y, colour) => {
      const width = context.measureText(text).width;
      const left = Math.max(area.x + 2, Math.min(x, area.x + area.w - width - 4));
      const top = Math.max(area.y + 11, Math.min(y, area.y + area.h - 3));
      if (taken.some(([l, t, w]) => Math.abs(t - top) < 12 && left < l + w + 4 && l < left + width + 4)) return;
      taken.push([left, top, width]);
      Object.assign(context, { strokeStyle: colourOf("card"), fillStyle: colour, lineWidth: 3 });
      context.strokeText(text, left, top);
      context.fillText(text, left, top);
      context.lineWidth = 1.25;
    };
    const isInView = (left, right) => right >= area.x - 1 && left <= area.x + area.w + 1;
    for (const mark of plot.marks) {
      const [x, colour] = [graph.toDomXCoord(mark.time), colourOf(mark.verdict)];
      const y = mark.value === null ? area.y + 14 : graph.toDomYCoord(mark.value);
      if (!isInView(x, x) || (mark.value === null && mark.verdict === "pass")) continue;
      if (mark.verdict !== "pass") stroke(context, colour, [2, 3], [x, area.y], [x, area.y + area.h]);
      context.strokeStyle = colour;
      context.beginPath();
      context.arc(x, y, 4.5, 0, 2 * Math.PI);
      context.stroke();
      if (mark.verdict !== "pass") label(mark.text, x + 8, y - 6, colour);
    }
    for (const limit of plot.limits) {
      const right = limit.to === null ? area.x + area.w : graph.toDomXCoord(limit.to);
      const left = limit.only_at_end ? right - 40 : limit.from === null ? area.x : graph.toDomXCoord(limit.from);
      const [y, colour] = [graph.toDomYCoord(limit.value), colourOf(limit.verdict)];
      if (!isInView(left, right)) continue;
      stroke(context, colour, [6, 4], [left, y], [right, y]);
      label(limit.name, limit.only_at_end ? right : (Math.max(left, area.x) + Math.min(right, area.x + area.w)) / 2, y - 5, colour);
    }
  }

  // What is in view and the limits. An early error or sigma many times the rest may run off the top.
  function valueRange(plot, time, [from, to]) {
    let [low, high] = [Infinity, -Infinity];
    const take = (value) => {
      if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
    };
    const isError = / error/.test(plot.title) && plot.limits.length > 0;
    const judged = plot.limits.filter((limit) => limit.from > time[0] && limit.from < to);
    const start = isError && judged.length > 0 ? Math.max(from, Math.min(...judged.map((limit) => limit.from))) : from;
    for (const series of plot.series) {
      time.forEach((at, i) => {
        if ((time[i + 1] ?? at) < start || (time[i - 1] ?? at) > to) return;
        take(series.values[i]);
        if (series.band === "all trials" && at >= from + 0.1 * (to - from)) [series.low[i], series.high[i]].forEach(take);
      });
    }
    for (const limit of plot.limits) take(limit.value);
    for (const mark of plot.marks) if (mark.time >= from && mark.time <= to) take(mark.value);
    if (low > high) return [0, 1];
    // Cycles that differ only in their last digits are drawn as alike.
    const least = plot.series[0]?.style === "dots" ? 0.001 * Math.abs(high) : 0;
    const margin = Math.max(least, (plot.series[0]?.style ? 0.06 : 0.12) * (high - low)) || 0.01 * Math.abs(high) || 1;
    return [/ error/.test(plot.title) ? 0 : low - margin, high + margin];
  }

  function drawPlot(group, data, plot, isFirst, onZoom, onHover) {
    const figure = add(group, "figure", "", plot.limits.some((limit) => limit.verdict === "fail") ? "fail" : "");
    const caption = add(figure, "figcaption");
    add(caption, "b", `${plot.title} / ${plot.unit}`);
    const colours = plot.series.map((series) =>
      series.truth && plot.series.length === 2 ? colourOf("ink") : palette()[series.colour % palette().length]);
    const readouts = plot.series.map((series, i) => {
      // The charge and the discharge of a cycle share an entry.
      if (series.style && series.name === plot.series[i - 1]?.name) {
        caption.lastChild.append(" ");
        return add(caption.lastChild, "output");
      }
      const entry = add(caption, "span");
      add(entry, "i", "", series.style ?? "").style.cssText = `color: ${colours[i]}; border-top-style: ${series.truth ? "dashed" : "solid"}`;
      entry.append(series.band ? `${series.name}, ${series.band} ` : `${series.name} `);
      return add(entry, "output");
    });
    const isCurve = plot.series.some(({ style }) => style === "line" || style === "dashes");
    if (plot.series.some(({ style }) => style === "dashes")) add(caption, "span", "charges are dashed");
    const strokeOf = ({ style, truth, values }) => style === "dots"
      ? { strokeWidth: 0, drawPoints: true, pointSize: values.filter((value) => value !== null).length > 200 ? 1.3 : 2.5 }
      : { strokePattern: truth || style === "dashes" ? [5, 4] : null };
    const ticker = data.axis === "Cycle" ? cycleTicks : data.axis ? Dygraph.numericTicks : timeTicks;
    const rows = data.time.map((time, i) => [time, ...plot.series.map(({ values, low, high }) =>
      data.axis ? values[i] : [low?.[i] ?? values[i], values[i], high?.[i] ?? values[i]])]);
    const graph = new Dygraph(add(figure, "div", "", isCurve ? "chart tall" : "chart"), rows, {
      labels: ["t", ...plot.series.map((_, i) => `s${i}`)],
      series: Object.fromEntries(plot.series.map((series, i) => [`s${i}`, strokeOf(series)])),
      colors: colours,
      customBars: !data.axis,
      fillAlpha: 0.18,
      strokeWidth: 1.4,
      legend: "never",
      xRangePad: 6,
      gridLineColor: colourOf("line"),
      gridLineWidth: 0.6,
      axisLineColor: colourOf("line"),
      axes: {
        x: { ticker, pixelsPerLabel: 45, axisLabelFormatter: (value) => String(Number(value.toPrecision(7))), drawGrid: false, axisLabelWidth: 80 },
        y: { axisLabelFormatter: short, axisLabelWidth: 48, pixelsPerLabel: 28 },
      },
      // A finger scrolls the page; the buttons zoom.
      interactionModel: Object.fromEntries(Object.entries(Dygraph.defaultInteractionModel).filter(([name]) => !name.startsWith("touch"))),
      underlayCallback: (context, area, self) => {
        Object.assign(context, { font: "11px system-ui, sans-serif", lineWidth: 1.25 });
        drawTimeAxis(context, area, self, data, isFirst);
        drawChecks(context, area, self, plot);
      },
      drawCallback: (self, isInitial) => isInitial || onZoom(self.isZoomed("x") ? self.xAxisRange() : null),
      highlightCallback: (_event, _time, _points, row) => onHover(row),
      unhighlightCallback: () => onHover(null),
    });
    if (data.axis) add(figure, "small", data.axis, "axis");
    return { graph, plot, readouts };
  }

  function drawGroup(group, number) {
    const data = JSON.parse(group.querySelector("script").textContent);
    const whole = [data.time[0], Math.max(data.time.at(-1), data.time[0] + 0.001)];
    const usage = "Drag to zoom, shift-drag to pan, double-click to see it all.";
    const bar = add(group, "div", "", "hint");
    const hint = add(bar, "span", usage);
    let [views, isZooming] = [[], false];

    const zoom = (range) => {
      if (isZooming) return;
      isZooming = true;
      zoomOf.set(number, range);
      for (const { graph, plot } of views) graph.updateOptions({ dateWindow: range, valueRange: valueRange(plot, data.time, range ?? whole) });
      isZooming = false;
    };
    const hover = (row) => {
      for (const { graph, plot, readouts } of views) {
        row === null ? graph.clearSelection() : graph.setSelection(row);
        plot.series.forEach(({ values }, i) => (readouts[i].textContent = row === null || values[row] === null ? "" : short(values[row])));
      }
      if (row === null) return void (hint.textContent = usage);
      const [time, [from, to]] = [data.time[row], zoomOf.get(number) ?? whole];
      if (data.axis) return void (hint.textContent = `${data.axis}: ${data.axis === "Cycle" ? time : short(time)}`);
      const isPaused = data.pauses?.some(([start, end]) => time > start && time <= end);
      const step = data.steps.find(([start, end]) => time > start && time <= end);
      const event = data.events.find(([at]) => Math.abs(at - time) < (to - from) / 150);
      hint.textContent = [clock(time, time % 1 ? 2 : 0), step?.[2], isPaused && "paused", event?.[2]].filter(Boolean).join("  ·  ");
    };
    const buttons = add(bar, "div");
    buttons.style.cssText = "display: flex; gap: .4rem";
    const worst = data.plots.flatMap((plot) => plot.marks).find((mark) => mark.verdict === "fail");
    const reach = (whole[1] - whole[0]) / 40;
    if (worst) add(buttons, "button", "Worst moment").onclick = () => zoom([worst.time - reach, worst.time + reach]);
    add(buttons, "button", "All").onclick = () => zoom(null);

    views = data.plots.map((plot) => drawPlot(group, data, plot, plot.title === "Current", zoom, hover));
    graphsOnPage.push(...views.map((view) => view.graph));
    zoom(zoomOf.get(number) ?? null);
  }

  // A plot cannot be measured, and so cannot be drawn, while it is folded away.
  function drawWhatShows() {
    document.querySelectorAll(".plots").forEach((group, number) => {
      if (!group.querySelector(".hint") && !group.closest("details:not([open])")) drawGroup(group, number);
    });
  }

  async function follow() {
    const started = performance.now();
    try {
      const text = await (await fetch(location.href, { signal: AbortSignal.timeout(60000) })).text();
      document.body.classList.remove("stale");
      const page = new DOMParser().parseFromString(text, "text/html");
      const [before, after] = [document, page].map((each) => each.querySelector("main"));
      if (!before.matches(":active") && getSelection().isCollapsed) {
        const wereOpen = new Set([...before.querySelectorAll("details[open] > summary")].map((each) => each.firstChild.textContent + each.children[1]?.textContent));
        for (const each of after.querySelectorAll("summary")) each.parentNode.open ||= wereOpen.has(each.firstChild.textContent + each.children[1]?.textContent);
        const scrolled = scrollY;
        graphsOnPage.splice(0).forEach((graph) => graph.destroy());
        before.replaceWith(after);
        document.title = page.title;
        drawWhatShows();
        scrollTo(0, scrolled);
      }
    } catch {
      document.title = "(not connected)";
      document.body.classList.add("stale");
    }
    // A long run takes a while to read, and the bench must not feel that.
    if (document.querySelector("main").dataset.live === "yes") setTimeout(follow, Math.max(2000, Math.min(location.pathname === "/" ? 10000 : Infinity, 10 * (performance.now() - started))));
  }

  document.addEventListener("toggle", drawWhatShows, true);
  document.addEventListener("click", ({ target }) => {
    if (!target.matches(".command button")) return;
    getSelection().selectAllChildren(target.previousSibling);
    if (document.execCommand("copy")) target.textContent = "Copied";
    getSelection().removeAllRanges();
  });
  drawWhatShows();
  if (document.querySelector("main").dataset.live === "yes") setTimeout(follow, 1000);
})();
