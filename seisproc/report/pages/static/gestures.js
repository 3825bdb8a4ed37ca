// Mouse and touch on a section: a box or a pinch zooms, and a drag with Shift or a finger pans.

const LEAST_BOX = 6; // pixels; less is a click

function followGestures(plot, viewer) {
  const { canvas } = plot, down = new Map(); // each pointer's last place
  let box = null, corner = null;

  const inside = (shares) => ({ x: clamp(shares.x, 0, 1), y: clamp(shares.y, 0, 1) });
  const boxTo = (event) => {
    const to = inside(plot.sharesOf(event));
    const [x0, x1] = [corner.x, to.x].sort((a, b) => a - b);
    const [y0, y1] = [corner.y, to.y].sort((a, b) => a - b);
    return { x0, x1, y0, y1 };
  };

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button > 1) return;
    canvas.setPointerCapture(event.pointerId);
    down.set(event.pointerId, plot.sharesOf(event));
    const pans = event.pointerType === "touch" || event.shiftKey || event.button === 1;
    corner = pans ? null : inside(plot.sharesOf(event));
    viewer.point(plot, plot.sharesOf(event));
  });

  canvas.addEventListener("pointermove", (event) => {
    const now = plot.sharesOf(event), before = down.get(event.pointerId);
    viewer.point(plot, now);
    if (!before) return;
    down.set(event.pointerId, now);
    const other = [...down].find(([id]) => id !== event.pointerId)?.[1];
    if (corner) {
      const { left, top, width, height } = plot.area, { x0, x1, y0, y1 } = boxTo(event);
      box ??= plot.holder.appendChild(element("div", { className: "box" }));
      box.style.cssText = `left: ${left + x0 * width}px; width: ${(x1 - x0) * width}px;
        top: ${top + y0 * height}px; height: ${(y1 - y0) * height}px`;
    } else if (other) {
      const apart = (place) => Math.hypot(place.x - other.x, place.y - other.y) + 1e-3;
      viewer.zoom(apart(now) / apart(before), inside(other));
    } else {
      viewer.pan(before.x - now.x, before.y - now.y);
    }
  });

  for (const ending of ["pointerup", "pointercancel"]) {
    canvas.addEventListener(ending, (event) => {
      if (corner && ending === "pointerup") {
        const to = boxTo(event), { width, height } = plot.area;
        const sides = [(to.x1 - to.x0) * width, (to.y1 - to.y0) * height];
        if (Math.min(...sides) >= LEAST_BOX) viewer.zoomTo(to);
      }
      down.delete(event.pointerId);
      box?.remove();
      box = corner = null;
    });
  }

  canvas.addEventListener("pointerleave", (event) => {
    if (event.pointerType !== "touch") viewer.point(plot, null);
  });
  canvas.addEventListener("dblclick", () => viewer.showAll());
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return; // the wheel alone scrolls the page
    event.preventDefault();
    viewer.zoom(1.3 ** clamp(-event.deltaY / 40, -1, 1), inside(plot.sharesOf(event)));
  }, { passive: false });
}
