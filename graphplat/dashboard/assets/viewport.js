// The map's side of the address: where it looks, what was clicked, and what the server must know to draw it.

window.dash_clientside = window.dash_clientside || {};
window.graphplat = window.graphplat || {};

{
  const fields = () => new URLSearchParams(location.search);
  const plot = () => document.querySelector("#map .js-plotly-plot");
  let draggedTo = null; // the last viewport that the user chose with the pointer
  let wheeledAt = -Infinity; // Plotly reports a zoom only once the wheel has rested
  let webgl = null;

  const viewport = () => {
    const { xaxis, yaxis } = plot().layout;
    const decimals = Math.min(8, Math.max(0, 4 - Math.floor(Math.log10(xaxis.range[1] - xaxis.range[0]))));
    return [xaxis.range[0], yaxis.range[0], xaxis.range[1], yaxis.range[1]].map((m) => m.toFixed(decimals)).join();
  };

  // A map that is framed on its marks would jump when they change, so it is first pinned where it is.
  graphplat.heldViewport = () => (fields().get("at") === "marked" && plot() ? { at: viewport() } : {});
  graphplat.forgetMap = () => (draggedTo = null);

  const stage = async () => {
    for (let frame = 0; frame < 100 && !document.getElementById("map-stage"); frame++) {
      await new Promise((resolve) => setTimeout(resolve, 20));
    }
    return document.getElementById("map-stage");
  };

  const ifNew = (value, old) => (JSON.stringify(value) === JSON.stringify(old) ? dash_clientside.no_update : value);

  dash_clientside.map = {
    async describe(_moved, _relayout, oldDrawing, oldDetails) {
      const element = location.pathname === "/map" && (await stage());
      if (!element) throw dash_clientside.PreventUpdate;
      webgl ??= Boolean(document.createElement("canvas").getContext("webgl"));
      if (!oldDrawing || fields().get("at") !== draggedTo) draggedTo = null;
      const drawing = {
        address: graphplat.changed({}),
        size_px: [element.clientWidth, element.clientHeight],
        webgl,
      };
      return [ifNew(drawing, oldDrawing), ifNew(graphplat.changed({ at: null }), oldDetails)];
    },

    // Decided as a drawing arrives, and not as it is asked for, since the user may have moved the map in between.
    show(drawn, shown) {
      const held = draggedTo !== null || performance.now() - wheeledAt < 300;
      if (!held || !shown.layout.uirevision) return { ...drawn, layout: { ...drawn.layout, uirevision: Date.now() } };
      const { legend, images, annotations } = drawn.layout;
      return { data: drawn.data, layout: { ...shown.layout, legend, images, annotations } };
    },

    dragged(relayout) {
      if (!relayout || !Object.keys(relayout).some((key) => key.includes("axis.range"))) return;
      draggedTo = viewport();
      graphplat.go(graphplat.changed({ at: draggedTo }), { replace: true });
    },

    openSlot(click) {
      const [slot, channel] = click?.points[0]?.customdata ?? [];
      if (slot !== undefined) graphplat.go(graphplat.changed({ slot, channel }).replace("/run", "/map"));
    },

    clicked(click) {
      const link = click?.points[0]?.customdata;
      if (link === undefined) return;
      graphplat.change({ link });
      // Dash reports only a change, and the next click may be on the same link.
      dash_clientside.set_props("map", { clickData: null });
    },
  };

  const noteWheel = (event) => event.target.closest?.("#map") && (wheeledAt = performance.now());
  document.addEventListener("wheel", noteWheel, { capture: true, passive: true });

  document.addEventListener("keydown", (event) => {
    if (location.pathname !== "/map" || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key !== "Escape" && event.target.matches("input, select, textarea")) return;
    const control = document.querySelector(`[data-key="${CSS.escape(event.key)}"]`);
    if (!control) return;
    event.preventDefault();
    if (event.key === "Escape") document.activeElement.blur();
    if (control.matches("button")) control.click();
    else control.querySelector("input").select();
  });
}
