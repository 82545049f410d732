// Keeps the address equal to the view, so that a reload after a lost connection restores it.

function announceLoss() {
  if (document.querySelector(".connection-lost")) return
  announceWait(false)
  const banner = document.createElement("div")
  banner.className = "connection-lost"
  banner.setAttribute("role", "alert")
  banner.innerHTML = `The connection to the server was lost, so the plots no longer update.
    Once it is back, reloading restores this view. <button>Reload</button>`
  banner.querySelector("button").addEventListener("click", () => location.reload())
  document.body.append(banner)
}

function announceWait(waits) {
  document.querySelector(".waiting")?.remove()
  if (!waits) return
  const text = "Your change is kept, and the plots will follow it once the server has caught up."
  document.body.insertAdjacentHTML("beforeend", `<div class="waiting" role="status">${text}</div>`)
}

export function render({model, view}) {
  let [steps, returns] = [model.entry.steps, 0]
  const write = () => {
    const {entry} = model
    const [query, stepped] = [`?${entry.query}`, entry.steps !== steps]
    steps = entry.steps
    // What the server wrote before it heard of the last Back belongs to another entry.
    if (entry.returns !== returns) return
    if (stepped && query !== location.search) history.pushState(null, "", query)
    else history.replaceState(null, "", query)
  }
  addEventListener("popstate", () => {
    returns++
    model.send_msg(location.search)
  })
  model.on("entry", write)
  view.model.document.on_event("connection_lost", announceLoss)
  view.model.document.on_message("waiting", announceWait)
  write()
}
