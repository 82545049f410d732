// Leaves swipes, and the wheel while the plots are stacked, to scroll the page.
// Over an enlarged plot they zoom, as there is nothing to scroll.
{
  const stacked = matchMedia("(max-width: 1150px)")
  const keepFromPlots = (event) => {
    const within = (name) => event.composedPath().some((one) => one.classList?.contains(name))
    if (within("bk-events") && !within("large")) event.stopPropagation()
  }
  // Bokeh takes a pause of 0.3 s before a drag for a long press, and then ignores the drag.
  Bokeh.require("core/ui_gestures").UIGestures.press_threshold = 60000
  const plotView = Bokeh.Models.get("Plot").prototype.default_view.prototype
  plotView._update_touch_action = function () {
    this.canvas.touch_action.replace(".bk-events { touch-action: var(--touch, manipulation); }")
  }
  addEventListener("pointermove", (event) => event.pointerType === "touch" && keepFromPlots(event), true)
  addEventListener("wheel", (event) => stacked.matches && keepFromPlots(event), true)
}
