// Names the line under the pointer in traces marked "strokes". Plotly itself only knows their corners,
// and in a dense diagram the nearest corner belongs to another train.
function followLines(plot, onClick) {
  const tip = document.createElement("div");
  tip.className = "rc-tip";
  tip.hidden = true;
  const glow = document.createElementNS("http://www.w3.org/2000/svg", "path");
  glow.setAttribute("class", "rc-glow");

  // A figure may have several panels, each with axes of its own.
  function axesOf(trace) {
    const axis = (id) => plot._fullLayout[`${id[0]}axis${id.slice(1)}`];
    return { xaxis: axis(trace.xaxis), yaxis: axis(trace.yaxis) };
  }

  function nearest(event) {
    const box = plot.getBoundingClientRect();
    // Mouse events give whole pixels and pointer events fractions; a click must find the line that was named.
    const left = Math.floor(event.clientX) - box.left;
    const top = Math.floor(event.clientY) - box.top;
    let best = null;
    let least = 7;
    for (const points of plot.calcdata) {
      const trace = points[0].trace;
      if (!isStrokes(trace) || trace.visible !== true) continue;
      const { xaxis, yaxis } = axesOf(trace);
      const px = left - xaxis._offset;
      const py = top - yaxis._offset;
      if (px < 0 || py < 0 || px > xaxis._length || py > yaxis._length) continue;
      let ax, ay;
      for (let i = 0; i < points.length; i++) {
        const bx = xaxis.c2p(points[i].x);
        const by = yaxis.c2p(points[i].y);
        const dx = bx - ax;
        const dy = by - ay;
        const t = Math.max(0, Math.min(1, ((px - ax) * dx + (py - ay) * dy) / (dx * dx + dy * dy || 1)));
        // At the gap between two lines this is NaN, which is never the least.
        const distance = Math.hypot(px - ax - t * dx, py - ay - t * dy);
        if (distance <= least) {
          least = distance;
          best = { points, trace, i, left, top };
        }
        ax = bx;
        ay = by;
      }
    }
    return best;
  }

  function hide() {
    tip.hidden = true;
    glow.remove();
  }

  function outline({ points, trace, i }) {
    const { xaxis, yaxis } = axesOf(trace);
    const corners = [];
    while (points[i - 1]?.x !== undefined) i--;
    for (; points[i]?.x !== undefined; i++) corners.push(`${xaxis.c2p(points[i].x)},${yaxis.c2p(points[i].y)}`);
    return `M${corners.join("L")}`;
  }

  plot.addEventListener("mousemove", (event) => {
    const found = plot._fullLayout && !event.buttons && nearest(event);
    if (!found) return hide();
    tip.innerHTML = plot.data[found.trace.index].text[found.i]; // Users' text in it was escaped by style.plain.
    tip.hidden = false;
    plot.append(tip);
    const flip = found.left + tip.offsetWidth + 20 > plot.clientWidth;
    tip.style.left = `${found.left + (flip ? -tip.offsetWidth - 12 : 12)}px`;
    tip.style.top = `${found.top + 12}px`;
    glow.setAttribute("d", outline(found));
    plot.querySelector(`.subplot.${found.trace.xaxis}${found.trace.yaxis} .scatterlayer`).append(glow);
  });
  plot.addEventListener("mouseleave", hide);
  plot.addEventListener("pointerdown", (down) => {
    if (!onClick || down.button || !down.target.matches(".nsewdrag") || !plot.data.some(isStrokes)) return;
    const found = nearest(down);
    const release = (up) => {
      const dragged = Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) > 4;
      if (!dragged) onClick(found ? plot.data[found.trace.index].customdata[found.i] : null);
    };
    window.addEventListener("pointerup", release, { once: true });
  });
}

function isStrokes(trace) {
  return trace.meta === "strokes";
}

async function drawFigure(Plotly, plot, { data, layout }) {
  const config = { displaylogo: false, showSendToCloud: false, responsive: true, toImageButtonOptions: { format: "svg" } };
  plot.style.height = `${layout.height ?? 460}px`;
  const quiet = { hoverinfo: "skip", hovertemplate: undefined };
  await Plotly.react(plot, data.map((trace) => (isStrokes(trace) ? { ...trace, ...quiet } : trace)), layout, config);
}

// One figure at a time, the nearest to the reader first, so that the page can be read at once.
async function drawPage(Plotly) {
  const waiting = [...document.querySelectorAll(".rc-figure")];
  const distance = (plot) => Math.abs(plot.getBoundingClientRect().top - innerHeight / 3);
  while (waiting.length) {
    const plot = waiting.sort((a, b) => distance(a) - distance(b)).shift();
    try {
      await drawFigure(Plotly, plot, JSON.parse(plot.nextElementSibling.textContent));
      followLines(plot);
    } catch (error) {
      plot.textContent = error;
    }
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.drawn = "all";
}
