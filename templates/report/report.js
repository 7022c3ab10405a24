"use strict";

const AXIS = { automargin: true, gridcolor: "#e8e8e8", zerolinecolor: "#ccc" };

async function draw(chart) {
  const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
  await Plotly.newPlot(chart, data, {
    font: { family: "system-ui, sans-serif", size: 12, color: "#222" },
    margin: { l: 55, r: 10, t: 26, b: 40 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hovermode: "closest",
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

for (const header of document.querySelectorAll("th")) header.addEventListener("click", () => sortBy(header));

// With a view box, print can scale a chart without waiting for it to be drawn again.
addEventListener("beforeprint", () => {
  for (const svg of document.querySelectorAll(".main-svg")) {
    svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
  }
});
addEventListener("afterprint", () => {
  for (const svg of document.querySelectorAll(".main-svg")) svg.removeAttribute("viewBox");
});

(async () => {
  for (const chart of document.querySelectorAll(".chart")) {
    await draw(chart);
    await new Promise((resume) => setTimeout(resume));  // let the page answer between charts
  }
  document.body.dataset.drawn = "yes";
})();
