// Shows the model's HTML, reports clicks on [data-action], copies [data-copy], and saves files.

function save({name, base64}) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))
  const anchor = document.createElement("a")
  anchor.href = URL.createObjectURL(new Blob([bytes]))
  anchor.download = name
  anchor.click()
  setTimeout(() => URL.revokeObjectURL(anchor.href), 60000)
}

async function copy(button, source) {
  try {
    await navigator.clipboard.writeText(source.textContent)
  } catch {
    // The clipboard interface is missing on plain HTTP away from localhost.
    getSelection().selectAllChildren(source)
    if (!document.execCommand("copy")) {
      button.textContent = "Selected: press Ctrl+C"
      return
    }
  }
  button.textContent = "Copied"
}

function showCode(root, {title, text}) {
  const dialog = document.createElement("dialog")
  dialog.innerHTML = `<form method="dialog" class="row"><h2 class="grow"></h2>
    <button type="button">Copy</button><button>Close</button></form><pre tabindex="0"></pre>`
  const [heading, button, code] = dialog.querySelectorAll("h2, [type=button], pre")
  heading.textContent = dialog.ariaLabel = title
  code.textContent = text
  button.addEventListener("click", () => copy(button, code))
  dialog.addEventListener("close", () => dialog.remove())
  root.append(dialog)
  dialog.showModal()
  copy(button, code)
}

function link() {
  return {title: "Link to this view", text: location.href}
}

export function render({model, el}) {
  // A button that is rebuilt between going down and coming up gets no click, so new HTML waits.
  let pressed = false, shown
  const holdUntil = (...endings) => {
    pressed = true
    const over = new AbortController()
    const release = () => {
      over.abort()
      // The click follows the release, and on a touch screen it does so in a task of its own.
      setTimeout(() => {
        pressed = false
        draw()
      }, 50)
    }
    for (const name of [...endings, "blur"]) {
      addEventListener(name, release, {capture: name !== "blur", signal: over.signal})
    }
  }
  el.addEventListener("pointerdown", ({button}) => button || holdUntil("pointerup", "pointercancel"))
  el.addEventListener("keydown", ({key}) => key === " " && holdUntil("keyup"))
  const draw = () => {
    if (pressed || shown === model.html) return
    shown = model.html
    const focused = el.getRootNode().activeElement?.dataset.action
    el.innerHTML = model.html
    lowerSubscripts(el)
    if (focused) el.querySelector(`button[data-action="${CSS.escape(focused)}"]`)?.focus()
  }
  el.addEventListener("click", ({target}) => {
    const control = target.closest("[data-action], [data-copy]")
    if (control?.dataset.action) model.send_msg(control.dataset.action)
    else if (control?.dataset.copy === "address") showCode(el.getRootNode(), link())
    else if (control) copy(control, el.querySelector(control.dataset.copy))
  })
  model.on("html", draw)
  model.on("msg:custom", (message) => {
    if ("base64" in message) save(message)
    else showCode(el.getRootNode(), message)
  })
  draw()
}
