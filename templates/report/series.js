// A station's series. Only what is in view is drawn, so zooming reaches every step.
"use strict";

const Viewer = (() => {
  const chart = document.getElementById("viewer");
  if (!chart) return null;
  const config = JSON.parse(chart.nextElementSibling.textContent);
  const MOST = 3000;
  const LINES = [[1, "observed", "#0072B2"], [2, "derived", "#56B4E9"], [3, "corrected", "#009E73"]];
  const POINTS = [[4, "estimated", "#E69F00"], [5, "from climate alone", "#999999"]];
  const FLAGS = [
    ["suspect", { color: "#CC79A7", symbol: "circle-open", size: 9, line: { width: 2 } }],
    ["rejected", { color: "#D55E00", symbol: "x", size: 9 }],
    ["as read", { color: "#999999", symbol: "diamond-open", size: 6 }],
  ];
  const OTHERS = [["#444444", "dot"], ["#8c6d31", "dash"], ["#7b4173", "dashdot"]];
  const TYPES = {
    value: Float32Array, lower: Float32Array, upper: Float32Array, raw: Float32Array, expected: Float32Array,
    origin: Uint8Array, action: Uint8Array, at: Uint32Array, says: Uint32Array,
  };
  const files = new Map();
  const state = { series: null, range: null, marked: null, overlays: new Set(), turn: 0 };
  const byId = (id) => document.getElementById(id);
  const tagless = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  const wrapped = (text) => tagless(text).replace(/(.{30,48}) /g, "$1<br>");

  function unpack(part) {
    for (const [name, text] of Object.entries(part)) {
      if (TYPES[name]) part[name] = new TYPES[name](Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
    }
    return part;
  }

  // Scripts are the one thing that a page in a plain folder may load.
  function load(src) {
    if (!files.has(src)) {
      files.set(src, new Promise((done) => {
        const script = Object.assign(document.createElement("script"), { src, onerror: () => done(null) });
        script.onload = () => done([script.series, script.series.estimates, script.series.flags].map(unpack)[0]);
        document.head.append(script);
      }));
    }
    return files.get(src);
  }

  // The positions to draw from first to last: all, or each stretch's lowest and highest. An empty one leaves a gap.
  function thinned(first, last, valueAt, most = MOST) {
    const width = last - first < most ? 1 : Math.ceil(2 * (last - first + 1) / most);
    const kept = [];
    for (let begin = first; begin <= last; begin += width) {
      let low = begin, high = begin;
      for (let n = begin; n <= Math.min(begin + width - 1, last); n++) {
        const value = valueAt(n);
        if (value < valueAt(low) || Number.isNaN(valueAt(low))) low = n;
        if (value > valueAt(high) || Number.isNaN(valueAt(high))) high = n;
      }
      kept.push(...(low === high ? [low] : [Math.min(low, high), Math.max(low, high)]));
    }
    return kept;
  }

  const steps = (data) => [Math.floor, Math.ceil].map((round, side) => (
    Math.max(0, Math.min(data.value.length - 1, round((state.range[side] - data.start) / data.step)))
  ));

  function line(data, name, look, shown = () => true) {
    const [first, last] = steps(data);
    const valueAt = (n) => (shown(n) ? data.value[n] : NaN);
    const kept = thinned(first, last, valueAt);
    return {
      name, mode: last - first < 200 ? "lines+markers" : "lines", line: { width: 1.2, ...look }, marker: { size: 4 },
      x: kept.map((n) => data.start + n * data.step), y: kept.map(valueAt), hovertemplate: "%{x}<br>%{y:.2f}",
    };
  }

  // Of a sparse list, the rows that are in view and pass a test.
  function rowsOf(data, list, passes, valueAt) {
    const [first, last] = steps(data), rows = [];
    list.at.forEach((at, row) => at >= first && at <= last && passes(row) && rows.push(row));
    return thinned(0, rows.length - 1, (n) => valueAt(rows[n]), MOST / 3).map((n) => rows[n]);
  }

  function points(data, list, name, marker, passes, valueAt, more = () => "") {
    const rows = rowsOf(data, list, passes, valueAt);
    return {
      name, marker, rows, mode: "markers", x: rows.map((row) => data.start + list.at[row] * data.step), y: rows.map(valueAt),
      text: rows.map((row) => wrapped(list.words[list.says[row]]) + more(row)), hovertemplate: "%{x}<br>%{y:.2f}<br>%{text}",
    };
  }

  function traces(data) {
    const { estimates, flags } = data;
    const bounds = (row) => [estimates.lower[row], estimates.upper[row]];
    const estimated = POINTS.map(([code, name, color]) => points(
      data, estimates, name, { color, size: 5 }, (row) => data.origin[estimates.at[row]] === code,
      (row) => data.value[estimates.at[row]],
      (row) => (Number.isNaN(bounds(row)[0]) ? "" : `<br>90 %: ${bounds(row).map((end) => end.toFixed(2)).join(" to ")}`),
    ));
    const barred = state.series.circular ? [] : estimated;
    return [
      {
        name: "90 % interval", mode: "lines", line: { color: "rgba(230,159,0,0.35)", width: 2 }, hoverinfo: "skip",
        x: barred.flatMap((one) => one.x.flatMap((x) => [x, x, x])),
        y: barred.flatMap((one) => one.rows.flatMap((row) => [...bounds(row), NaN])),
      },
      ...LINES.map(([code, name, color]) => line(data, name, { color }, (n) => data.origin[n] === code)),
      ...estimated,
      ...FLAGS.map(([name, marker], code) => points(data, flags, name, marker, (row) => flags.action[row] === code, (row) => flags.raw[row])),
      points(
        data, flags, "expected", { color: "#222222", symbol: "line-ew-open", size: 10, line: { width: 2 } },
        (row) => state.overlays.has("expected") && flags.action[row] < 2, (row) => flags.expected[row],
      ),
    ];
  }

  async function draw() {
    const turn = ++state.turn, { series } = state;
    const near = series.neighbors.filter((one) => state.overlays.has(one.id));
    const [data, ...others] = await Promise.all([series, ...near].map((one) => load(one.file)));
    if (turn !== state.turn) return;
    state.data = data;
    state.range ??= [data.start - data.step / 2, data.start + (data.value.length - 0.5) * data.step];
    const beside = near.flatMap((one, n) => {
      const [color, dash] = OTHERS[series.neighbors.indexOf(one)];
      const read = (at) => [1, 2, 3].includes(others[n].origin[at]);
      return others[n] ? [line(others[n], tagless(one.label), { color, dash, width: 1 }, read)] : [];
    });
    const marked = state.marked ? [{
      type: "rect", yref: "paper", y0: 0, y1: 1, x0: state.marked[0] - data.step / 2, x1: state.marked[1] + data.step / 2,
      fillcolor: "rgba(240,228,66,0.3)", line: { width: 0 }, layer: "below",
    }] : [];
    const daily = series.step === 86400;
    await Plotly.react(chart, [...beside, ...traces(data)].filter((one) => one.y.some(Number.isFinite)), {
      ...structuredClone(LAYOUT), showlegend: true, shapes: marked, selections: [], selectdirection: "h",
      dragmode: document.querySelector("[name=drag]:checked").value,
      xaxis: { ...AXIS, type: "date", range: state.range.map(utc), hoverformat: daily ? "%Y-%m-%d" : "%Y-%m-%d %H:%M UTC" },
      yaxis: { ...AXIS, title: { text: tagless(series.axis) }, fixedrange: true, autorange: true },
    }, { responsive: true, displayModeBar: false, doubleClick: false });
    const [first, last] = steps(data);
    byId("thinned").hidden = last - first < MOST;
    byId("marked").hidden = !state.marked;
    const ends = new Set(state.marked?.map((ms) => utc(ms).slice(0, daily ? 10 : 16)));
    byId("marked").firstChild.textContent = [...ends].join(" to ");
    listen();
  }

  // Plotly reads a number in a range as local time, and text as it stands.
  const utc = (ms) => new Date(ms).toISOString().replace("T", " ").replace("Z", "");
  const msOf = (text) => Date.parse(text.length > 10 ? `${text.replace(" ", "T").padEnd(16, ":00")}Z` : text);

  function listen() {
    if (chart.dataset.listening) return;
    chart.dataset.listening = "yes";
    chart.on("plotly_relayout", (change) => {
      if (!("xaxis.range[0]" in change)) return;
      state.range = [msOf(change["xaxis.range[0]"]), msOf(change["xaxis.range[1]"])];
      draw();
    });
    chart.on("plotly_selected", (event) => {
      if (!event?.range) return;
      const { start, step } = state.data;
      const [from, to] = event.range.x.map(msOf).sort((a, b) => a - b).map((ms) => (ms - start) / step);
      state.marked = Math.ceil(from) <= Math.floor(to) ? [Math.ceil(from), Math.floor(to)].map((n) => start + n * step) : null;
      draw();
    });
    chart.on("plotly_doubleclick", whole);
  }

  function whole() {
    state.range = null;
    draw();
  }

  function offerOverlays() {
    const choices = [{ id: "expected", label: "expected" }, ...state.series.neighbors];
    byId("overlays").replaceChildren(...choices.map(({ id, label }) => {
      const box = Object.assign(document.createElement("input"), { type: "checkbox", checked: state.overlays.has(id) });
      box.addEventListener("change", () => {
        state.overlays[box.checked ? "add" : "delete"](id);
        draw();
      });
      const choice = document.createElement("label");
      choice.append(box, ` ${label}`);
      return choice;
    }));
  }

  // With an episode's first and last second, it comes with the weeks around it and the neighbours.
  function show(variable, step, first, last) {
    state.series = config.series.find((one) => one.variable === variable && one.step === step);
    state.marked = first === undefined ? null : [1000 * first, 1000 * last];
    if (state.marked) {
      const margin = 1000 * Math.max((last - first) / 2, step === 86400 ? 15 * step : 86400);
      state.range = [state.marked[0] - margin, state.marked[1] + margin];
      for (const id of ["expected", ...state.series.neighbors.slice(0, 2).map((one) => one.id)]) state.overlays.add(id);
    }
    offerOverlays();
    return draw();
  }

  byId("whole").addEventListener("click", whole);
  for (const radio of document.querySelectorAll("[name=drag]")) radio.addEventListener("change", draw);
  for (const button of document.querySelectorAll("[data-action]")) {
    button.addEventListener("click", () => {
      const row = button.closest("tr"), { action } = button.dataset;
      if (!row) return Edits.add(config.station, state.series.variable, state.series.step, ...state.marked, action);
      const step = +row.querySelector("a").hash.split("/")[2];
      for (const [variable, first, last] of JSON.parse(row.dataset.stretches)) {
        Edits.add(config.station, variable, step, 1000 * first, 1000 * last, action);
      }
      for (const one of row.querySelectorAll("button")) one.setAttribute("aria-pressed", one === button);
    });
  }
  return { show };
})();
