// followLines and drawFigure come from reports/follow.js, which screen.py puts in front.

function loadPlotly(model) {
  return new Promise((resolve) => {
    if (globalThis.railcapPlotly) return resolve(globalThis.railcapPlotly);
    model.on("msg:custom", (message, buffers) => {
      if (message.kind !== "plotly") return;
      if (!globalThis.railcapPlotly) {
        const module = { exports: {} };
        new Function("module", "exports", "define", new TextDecoder().decode(buffers[0]))(module, module.exports);
        globalThis.railcapPlotly = module.exports;
      }
      resolve(globalThis.railcapPlotly);
    });
    model.send({ kind: "plotly" });
  });
}

function render({ model, el }) {
  el.classList.add("rc", "rc-screen");
  el.innerHTML = `
    <div class="rc-status" role="status"></div>
    <div class="rc-bar"><div></div></div>
    <div class="rc-error" role="alert" hidden></div>
    <div class="rc-answer">
      <div class="rc-head"></div>
      <div class="rc-tabs" role="tablist"></div>
      <div class="rc-blocks"></div>
      <div class="rc-python" hidden>
        <button class="rc-copy">Copy Python</button>
        <details><summary>The Python that repeats this</summary><pre></pre></details>
      </div>
    </div>`;
  const part = (name) => el.querySelector(`.rc-${name}`);
  const plots = () => [...el.querySelectorAll(".rc-figure")];
  const loading = loadPlotly(model);
  let shown = {};

  function showStatus() {
    const { text = "", error = "", busy, stale, done } = model.get("status");
    part("status").textContent = text;
    part("error").textContent = error;
    part("error").hidden = !error;
    part("bar").firstChild.style.width = `${100 * (done ?? 1)}%`;
    el.classList.toggle("rc-busy", Boolean(busy));
    el.classList.toggle("rc-stale", Boolean(stale));
  }

  function showTabs({ tabs, tab }) {
    const buttons = tabs.map((name) => {
      const button = Object.assign(document.createElement("button"), { textContent: name, role: "tab" });
      button.ariaSelected = name === tab;
      button.onclick = () => model.send({ kind: "tab", tab: name });
      return button;
    });
    part("tabs").replaceChildren(...buttons);
  }

  function discard(Plotly, box) {
    if (box.matches(".rc-figure")) Plotly.purge(box);
    box.remove();
  }

  async function showBlock(Plotly, block, index, tab) {
    let box = part("blocks").children[index];
    const kind = `${tab}: ${block.figure ? "figure" : "text"}`;
    const fresh = box?.dataset.kind !== kind;
    if (fresh) {
      const old = box;
      box = part("blocks").insertBefore(document.createElement("div"), old ?? null);
      box.dataset.kind = kind;
      if (old) discard(Plotly, old);
    }
    if (!block.figure) return (box.innerHTML = block.html);
    if (box.source === block.figure) return;
    box.source = block.figure;
    box.classList.add("rc-figure");
    const figure = JSON.parse(block.figure);
    figure.layout.uirevision = tab; // Keeps the user's zoom from one answer to the next.
    await drawFigure(Plotly, box, figure);
    if (fresh) {
      const click = (id) => model.send({ kind: "click", id: id ?? null, answer: shown.answer });
      followLines(box, click);
      box.on("plotly_click", ({ points }) => Array.isArray(points[0].customdata) && click(points[0].customdata));
    }
  }

  // Scenes that arrive while one is being drawn are skipped for the latest.
  async function showScene() {
    if (el.matches(".rc-drawing")) return;
    el.classList.add("rc-drawing");
    try {
      const Plotly = await loading;
      while (shown !== model.get("scene") && model.get("scene").tabs) {
        const scene = model.get("scene");
        if (`${scene.tabs}|${scene.tab}` !== `${shown.tabs}|${shown.tab}`) showTabs(scene);
        shown = scene;
        part("head").innerHTML = scene.head;
        part("python").hidden = false;
        el.querySelector("pre").textContent = scene.code;
        for (const [index, block] of scene.blocks.entries()) await showBlock(Plotly, block, index, scene.tab);
        for (const box of [...part("blocks").children].slice(scene.blocks.length)) discard(Plotly, box);
        el.dataset.drawn = Number(el.dataset.drawn ?? 0) + 1;
      }
    } catch (error) {
      Object.assign(part("error"), { textContent: `The figure could not be drawn: ${error}`, hidden: false });
    } finally {
      el.classList.remove("rc-drawing");
    }
  }

  part("copy").onclick = async () => {
    try {
      await navigator.clipboard.writeText(shown.code);
      part("copy").textContent = "Copied";
    } catch {
      // Browsers keep the clipboard from pages that are neither local nor encrypted.
      el.querySelector("details").open = true;
      getSelection().selectAllChildren(el.querySelector("pre"));
      part("copy").textContent = "Press Ctrl+C";
    }
    setTimeout(() => (part("copy").textContent = "Copy Python"), 2500);
  };

  const sizes = new ResizeObserver(() => {
    for (const plot of plots()) {
      const resized = plot._fullLayout && plot.clientWidth && plot.clientWidth !== plot._fullLayout.width;
      if (resized) globalThis.railcapPlotly.Plots.resize(plot);
    }
  });
  sizes.observe(el);
  model.on("change:status", showStatus);
  model.on("change:scene", showScene);
  showStatus();
  showScene();
  return () => {
    sizes.disconnect();
    for (const plot of plots()) globalThis.railcapPlotly.purge(plot);
  };
}

export default { render };
