// The paths, drawn by Plotly. It is handed numbers and the runs' labels, and never a user's text, which it would read as markup.

import { guarded } from "./shared.js";

const loaded = new Promise((resolve, reject) => {
  const onerror = () => reject(new Error("Plotly could not be loaded. Load the page again."));
  document.head.append(Object.assign(document.createElement("script"), { src: "/static/plotly.js", onload: resolve, onerror }));
});

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

// A chart takes a while to draw, so it is only drawn once it is near the screen, or is to be printed.
const stale = new Set();
const resized = new ResizeObserver((entries) => entries.forEach(({ target }) => markStale(target)));
const inSight = new IntersectionObserver(guarded(drawThoseInSight), { rootMargin: "100px" });
addEventListener("beforeprint", () => stale.forEach(draw));

function markStale(chart) {
  stale.add(chart);
  // An observer reports on a chart whenever it begins to observe it.
  inSight.unobserve(chart);
  inSight.observe(chart);
}

/** The pause between charts lets the page answer the reader. */
async function drawThoseInSight(entries) {
  await loaded;
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
    await new Promise((resolve) => setTimeout(resolve));
    if (stale.has(target)) draw(target);
  }
}

export function drawCharts(section) {
  for (const chart of section.querySelectorAll(".chart")) {
    markStale(chart);
    resized.observe(chart);
  }
}

export function dropCharts(section) {
  for (const chart of section.querySelectorAll(".chart")) {
    resized.unobserve(chart);
    inSight.unobserve(chart);
    stale.delete(chart);
    window.Plotly?.purge(chart);
  }
}

function draw(element) {
  if (!element.clientWidth) return;
  stale.delete(element);
  const { years, lines, band, least } = JSON.parse(element.dataset.chart);
  const traces = lines.map(({ name, style, values, texts }) => ({
    name,
    x: years,
    y: values,
    text: texts,
    hovertemplate: "%{text}",
    mode: "lines",
    line: { color: colour(style), width: style === "own" ? 2.5 : 1.5, dash: style === "reference" ? "4px,3px" : "solid" },
  }));
  if (band) {
    const edge = { x: years, mode: "lines", line: { width: 0 } };
    traces.unshift(
      { ...edge, y: band.ends[0], hoverinfo: "skip" },
      { ...edge, y: band.ends[1], name: band.name, text: band.texts, hovertemplate: "%{text}", fill: "tonexty", fillcolor: colour("band") },
    );
  }
  const values = traces.flatMap((trace) => trace.y);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const room = Math.max(0.08 * (high - low), (least - (high - low)) / 2);
  const axis = { fixedrange: true, zeroline: false };
  const layout = {
    width: element.clientWidth,
    height: element.clientHeight,
    margin: { l: 52, r: 18, t: 4, b: 24 },
    font: { family: "system-ui, sans-serif", size: 11, color: colour("quiet") },
    showlegend: false,
    dragmode: false,
    hovermode: "x unified",
    hoverlabel: { bgcolor: "white", bordercolor: colour("rule"), font: { color: colour("ink"), size: 12 } },
    xaxis: {
      ...axis,
      range: [years[0], years.at(-1)],
      showgrid: false,
      tickformat: "d",
      tick0: years[0],
      dtick: years.length > 6 ? 5 : 1,
      ticks: "outside",
      tickcolor: colour("rule"),
      linecolor: colour("rule"),
      spikecolor: colour("rule"),
      spikethickness: 1,
      spikedash: "solid",
    },
    yaxis: {
      ...axis,
      range: [low - room, high + room],
      nticks: 6,
      ticksuffix: " ",
      gridcolor: colour("wash"),
      exponentformat: "none",
      separatethousands: true,
    },
  };
  Plotly.react(element, traces, layout, { displayModeBar: false });
}
