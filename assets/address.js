// Keeps the address equal to the view, so that a reload after a lost connection restores it.

function announceLoss() {
  if (document.querySelector(".connection-lost")) return
  const banner = document.createElement("div")
  banner.className = "connection-lost"
  banner.setAttribute("role", "alert")
  banner.innerHTML = `The connection to the server was lost, so the plots no longer update.
    Once it is back, reloading restores this view. <button>Reload</button>`
  banner.querySelector("button").addEventListener("click", () => location.reload())
  document.body.append(banner)
}

export function render({model, view}) {
  const write = () => history.replaceState(null, "", `?${model.query}`)
  model.on("query", write)
  view.model.document.on_event("connection_lost", announceLoss)
  write()
}
