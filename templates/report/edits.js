// The edits that a person collects, kept by the browser from page to page.
"use strict";

const Edits = (() => {
  const key = "wxetl " + new URL(document.body.dataset.root + ".", location).href;
  const panel = document.getElementById("edits");
  const area = panel.querySelector("textarea");
  let blocks = [];

  // A browser may give local files no storage. The edits then last as long as the page.
  function recall() {
    try { blocks = JSON.parse(localStorage.getItem(key)) ?? []; } catch { /* as they were */ }
    blocks = blocks.filter((block) => !EDITS_IN_FORCE.includes(block));
    show();
  }

  function keep(changed) {
    blocks = changed;
    try { localStorage.setItem(key, JSON.stringify(blocks)); } catch { /* see above */ }
    show();
  }

  function show() {
    panel.hidden = !blocks.length;
    panel.querySelector("summary").textContent = `${blocks.length} new edit${blocks.length === 1 ? "" : "s"}`;
    // A file of edits takes the place of the last one, so it has to hold those too.
    area.value = [...EDITS_IN_FORCE, ...blocks].join("\n");
  }

  function add(station, variable, step, first, last, action) {
    const daily = step === 86400;
    const [start, end] = [first, last].map((ms) => new Date(ms).toISOString().slice(0, daily ? 10 : 19));
    const suffix = daily ? "" : "_time";
    const head = `[[qc.edits]]\nstation = ${JSON.stringify(station)}\nvariable = "${variable}"\n`
      + `start${suffix} = ${start}\nend${suffix} = ${end}\n`;
    recall();
    keep([...blocks.filter((block) => !block.startsWith(head)), `${head}action = "${action}"\n`]);
  }

  const actions = {
    save() {
      const href = URL.createObjectURL(new Blob([area.value], { type: "application/toml" }));
      Object.assign(document.createElement("a"), { href, download: "edits.toml" }).click();
    },
    copy() {
      area.select();
      document.execCommand("copy");
    },
    undo: () => keep(blocks.slice(0, -1)),
    clear: () => keep([]),
  };
  for (const [id, action] of Object.entries(actions)) document.getElementById(id).addEventListener("click", action);
  addEventListener("storage", recall);
  addEventListener("pageshow", recall);
  recall();
  return { add };
})();
