// A chart's pointers: one reads a value, a mouse drags over a stretch to zoom, and two fingers pinch.

const LEAST_DRAG = 8; // in pixels; a shorter move is a click

function followPointers(chart) {
  const { plot } = chart;
  const held = new Map(); // each pressed pointer's place now, and the step that it first touched
  let gesture = false; // whether this press has been more than a click
  const across = (event) => event.clientX - plot.getBoundingClientRect().left;

  function pinch([a, b]) {
    const pixelsPerStep = (a.x - b.x) / (a.step - b.step);
    if (!(pixelsPerStep > 0 && pixelsPerStep < Infinity)) return;
    const length = (chart.length * chart.pixelsPerStep) / pixelsPerStep;
    chart.show(a.step - (a.x - chart.left) / pixelsPerStep, length);
  }

  plot.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    const x = across(event);
    gesture = held.size > 0;
    held.set(event.pointerId, { x, first: x, step: chart.stepAt(x) });
    plot.setPointerCapture(event.pointerId); // or events are lost with the shapes that are redrawn
    chart.point(x);
  });
  plot.addEventListener("pointermove", (event) => {
    const [x, pointer] = [across(event), held.get(event.pointerId)];
    if (pointer) pointer.x = x;
    if (held.size === 2) return pinch([...held.values()]);
    chart.point(x);
    if (event.pointerType === "mouse" && Math.abs(x - pointer?.first) > LEAST_DRAG) {
      gesture = true;
      chart.drawSelection(pointer.first, x);
    }
  });
  plot.addEventListener("pointerup", (event) => {
    const pointer = held.get(event.pointerId);
    if (!held.delete(event.pointerId)) return;
    if (!gesture) return chart.choose(chart.cursor);
    if (event.pointerType !== "mouse") return;
    const [first, last] = extent([pointer.step, chart.stepAt(across(event))]);
    const length = Math.max(last - first, FEWEST_STEPS);
    chart.show((first + last - length) / 2, length);
  });
  plot.addEventListener("pointercancel", (event) => held.delete(event.pointerId));
  plot.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && chart.rest());
  plot.addEventListener("keydown", (event) => chart.press(event));
}
