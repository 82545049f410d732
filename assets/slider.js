// A native range input whose positions are the model's stops, and a box for typing.

export function render({model, el}) {
  el.innerHTML = `
    <label><span>${model.symbol}</span><input type="text" inputmode="decimal"></label>
    <input type="range" min="0" step="1">
    <p class="help"></p><p class="refusal" role="alert"></p>`
  const [box, track, help, refusal] = el.querySelectorAll("input, p")
  box.setAttribute("aria-label", `${model.title}, typed`)
  track.setAttribute("aria-label", model.title)
  if (model.stops[0] < 0) box.inputMode = "text" // a phone's keypad for decimals has no minus

  const showValue = () => {
    const distances = model.stops.map((stop) => Math.abs(stop - model.value))
    track.max = model.stops.length - 1
    track.value = distances.indexOf(Math.min(...distances))
    track.style.setProperty("--filled", `${(100 * track.value) / track.max}%`)
    box.value = Number(model.value.toPrecision(6))
    track.setAttribute("aria-valuetext", box.value)
  }
  const showText = () => {
    help.innerHTML = model.help
    refusal.textContent = model.refusal
    box.setAttribute("aria-invalid", model.refusal !== "")
  }
  track.addEventListener("input", () => { model.value = model.stops[track.valueAsNumber] })
  box.addEventListener("change", () => model.send_msg(box.value))
  model.on(["value", "stops"], showValue)
  model.on(["help", "refusal"], showText)
  model.on("refusal", () => model.refusal || showValue())
  showValue()
  showText()
}
