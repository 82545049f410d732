// Keeps the address equal to the view, so that a reload after a lost connection restores it.

// Browsers refuse address changes that come as fast as a drag does.
const WRITE_INTERVAL_MS = 350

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
  let timer = null
  const write = () => {
    timer = null
    history.replaceState(null, "", `?${model.query}`)
  }
  model.on("query", () => { timer ??= setTimeout(write, WRITE_INTERVAL_MS) })
  view.model.document.on_event("connection_lost", announceLoss)
  write()
}
