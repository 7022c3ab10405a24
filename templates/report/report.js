"use strict";

const AXIS = { automargin: true, gridcolor: "#e8e8e8", zerolinecolor: "#ccc" };
const LAYOUT = {
  font: { family: "system-ui, sans-serif", size: 12, color: "#222" },
  margin: { l: 55, r: 10, t: 26, b: 30 },
  legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
  hovermode: "closest",
};

async function draw(chart) {
  const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
  await Plotly.newPlot(chart, data, {
    ...structuredClone(LAYOUT),
    ...layout,
    xaxis: { ...AXIS, ...layout.xaxis },
    yaxis: { ...AXIS, ...layout.yaxis },
  }, { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] });
  if (data.some((trace) => trace.meta === "links")) {
    chart.on("plotly_click", (event) => { location.href = event.points[0].customdata; });
  }
}

function sortBy(header) {
  const body = header.closest("table").tBodies[0];
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const numeric = header.classList.contains("n");
  const text = (row) => row.cells[header.cellIndex].textContent;
  const rows = [...body.rows].sort((a, b) => {
    const [x, y] = [text(a), text(b)];
    if (x === "-" || y === "-") return (x === "-") - (y === "-");  // empty cells go last either way
    return sign * (numeric ? x - y : x.localeCompare(y, undefined, { numeric: true }));
  });
  for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  body.append(...rows);
}

for (const header of document.querySelectorAll("th:has(button)")) header.addEventListener("click", () => sortBy(header));

// With a view box, print can scale a chart without waiting for it to be drawn again.
addEventListener("beforeprint", () => {
  for (const svg of document.querySelectorAll(".main-svg")) {
    svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
  }
});
addEventListener("afterprint", () => {
  for (const svg of document.querySelectorAll(".main-svg")) svg.removeAttribute("viewBox");
});

// One section and one variable are shown at a time. The address says which: #section/variable/step/first/last.
const buttons = [...document.querySelectorAll("#variables button")];
let chosen = buttons[0];

async function route() {
  delete document.body.dataset.drawn;
  const [anchor, variable, step, ...episode] = location.hash.slice(1).split("/");
  const sections = [...document.querySelectorAll("section")];
  const section = document.getElementById(`section-${anchor}`) ?? sections[0];
  for (const one of sections) one.hidden = one !== section;
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = section.id === `section-${link.hash.slice(1)}` || null;
  chosen = buttons.find(({ dataset }) => dataset.variable === variable && dataset.step === step) ?? chosen;
  for (const button of buttons) button.setAttribute("aria-pressed", button === chosen);
  for (const part of document.querySelectorAll("[data-of]")) part.hidden = !part.dataset.of.split(", ").includes(chosen.dataset.variable);
  for (const list of document.querySelectorAll(".episodes")) list.parentElement.hidden = !list.querySelector("tbody tr:not([hidden])");
  if (section.querySelector("#viewer")) {
    await Viewer.show(chosen.dataset.variable, +chosen.dataset.step, ...episode.map(Number));
    if (episode.length) document.getElementById("viewer").scrollIntoView({ block: "nearest" });
  }
  for (const chart of section.querySelectorAll("figure:not([hidden]) .chart:empty")) await draw(chart);
  document.body.dataset.drawn = "yes";
}

for (const button of buttons) {
  button.addEventListener("click", () => {
    const anchor = document.querySelector("section:not([hidden])").id.replace("section-", "");
    location.hash = `${anchor}/${button.dataset.variable}/${button.dataset.step}`;
  });
}
addEventListener("hashchange", route);
route();
