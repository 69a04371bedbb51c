"use strict";

// A mouse farther than this many pixels from every choice picks none, so it can cross the figure.
const REACH = 40;

// The format is described in packing.rs.
function unpack(table, patterns) {
  const packed = table.querySelector("template");
  if (!packed) return;
  const headings = table.tHead.rows[0].cells;
  for (const group of packed.content.textContent.split("\n\n")) {
    const body = table.createTBody();
    for (const line of group.split("\n")) {
      const cells = line.split("\t");
      const row = body.appendChild(document.createElement("tr"));
      patterns[Number(cells[0])].forEach((pattern, column) => {
        const written = (column > 0 && cells[column]) || pattern;
        const cell = row.insertCell();
        const holder = written[0] === "*" ? cell.appendChild(document.createElement("b")) : cell;
        holder.textContent = written.replace(/^[*=]/, "");
        cell.className = headings[column].className;
      });
    }
  }
  packed.remove();
}

function numberIn(cell) {
  return parseFloat(cell.textContent.replaceAll(",", ""));
}

function fill(cell, share, colour, rest = "transparent") {
  const edge = 100 * Math.min(Math.max(share, 0), 1) + "%";
  const bar = "linear-gradient(to right, " + colour + " " + edge + ", " + rest + " " + edge + ")";
  cell.style.background = bar + " no-repeat center / 100% 72%";
}

// Each takes a cell, its number, and the largest size among the table's cells with that picture.
const PICTURES = {
  bar(cell, value, largest) {
    fill(cell, Math.abs(value) / largest, value < 0 ? "#f6cdb0" : "#bcdaec");
  },
  gauge(cell, value) {
    const [lower, upper] = [cell.previousElementSibling, cell.nextElementSibling].map(numberIn);
    const from = Number.isFinite(lower) ? lower : Math.min(0, value);
    const to = Number.isFinite(upper) ? upper : Math.max(value, 2 * Math.abs(lower));
    fill(cell, to > from ? (value - from) / (to - from) : 1, cell.querySelector("b") ? "#f7d58c" : "#bcdaec", "#f0f0f0");
  },
  shade(cell, value, largest) {
    const colour = value < 0 ? "213 94 0" : "0 114 178";
    cell.style.background = "rgb(" + colour + " / " + (0.4 * Math.abs(value)) / largest + ")";
  },
};

function drawPictures(table) {
  const headings = [...table.tHead.rows[0].cells];
  for (const body of table.tBodies) {
    const cells = [...body.querySelectorAll("td")].filter((cell) => headings[cell.cellIndex].dataset.picture);
    const numbered = cells.map((cell) => [cell, numberIn(cell)]).filter(([, value]) => Number.isFinite(value));
    const largest = numbered.reduce((most, [, value]) => Math.max(most, Math.abs(value)), Number.MIN_VALUE);
    for (const [cell, value] of numbered) {
      PICTURES[headings[cell.cellIndex].dataset.picture](cell, value, largest);
    }
  }
}

// Pointing shows a choice. After a click, leaving the figure brings the clicked one back.
function followPointer(svg, places, show) {
  let kept = null;
  const nearest = (event, reach) => {
    const toScreen = svg.getScreenCTM();
    const distances = places.map((place) => {
      const { x, y } = place.matrixTransform(toScreen);
      return Math.hypot(x - event.clientX, y - event.clientY);
    });
    const least = Math.min(...distances);
    return least <= reach ? distances.indexOf(least) : null;
  };
  svg.addEventListener("pointermove", (event) => {
    if (event.pointerType === "mouse") show(nearest(event, REACH));
    else show((kept = nearest(event, Infinity)));
  });
  svg.addEventListener("click", (event) => show((kept = nearest(event, Infinity))));
  svg.addEventListener("pointerleave", () => show(kept));
  return () => (kept = null);
}

function startPicker(picker) {
  const [list, slider, view, ring] = ["select", "input", ".choice", ".chooser .picked"].map((own) => picker.querySelector(own));
  const [packed, ...choices] = picker.querySelectorAll(":scope > template");
  const patterns = packed.content.textContent.split("\n").map((line) => line.split("\t"));
  const places = ring ? ring.dataset.choices.split(" ").map((pair) => new DOMPoint(...pair.split(",").map(Number))) : [];
  let shown = list.selectedIndex;
  const moveRing = () => {
    ring?.setAttribute("cx", places[shown].x);
    ring?.setAttribute("cy", places[shown].y);
    ring?.removeAttribute("visibility");
  };
  const show = (chosen) => {
    if (chosen === null || chosen === shown) return;
    shown = list.selectedIndex = slider.value = chosen;
    const content = document.importNode(choices[chosen].content, true);
    for (const table of content.querySelectorAll("table")) {
      unpack(table, patterns);
      drawPictures(table);
    }
    view.replaceChildren(content);
    moveRing();
  };
  const forgetClick = ring ? followPointer(ring.ownerSVGElement, places, show) : () => {};
  for (const [control, event, chosen] of [
    [list, "change", () => list.selectedIndex],
    [slider, "input", () => Number(slider.value)],
  ]) {
    control.addEventListener(event, () => {
      forgetClick();
      show(chosen());
    });
  }
  moveRing();
}

document.querySelectorAll("table").forEach(drawPictures);
document.querySelectorAll(".picker").forEach(startPicker);
