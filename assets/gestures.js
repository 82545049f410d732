// Leaves swipes, and the wheel while the plots are stacked, to scroll the page.
// Over an enlarged plot they zoom, as there is nothing to scroll.
{
  const stacked = matchMedia("(max-width: 1150px)")
  const keepFromPlots = (event) => {
    const within = (name) => event.composedPath().some((one) => one.classList?.contains(name))
    if (within("bk-events") && !within("large")) event.stopPropagation()
  }
  addEventListener("pointermove", (event) => event.pointerType === "touch" && keepFromPlots(event), true)
  addEventListener("wheel", (event) => stacked.matches && keepFromPlots(event), true)
}
