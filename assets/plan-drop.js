
// Follows markup.js, whose render it extends: files that are chosen or dropped go to the server.

const CHUNK_BYTES = 500000

function base64(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(reader.result.split("base64,")[1] ?? "")
    reader.onerror = reject
    reader.readAsDataURL(blob)
  })
}

async function upload(model, file) {
  const {name, size} = file
  if (size > model.limit) return model.send_msg({name, fault: "large"})
  try {
    for (let start = 0; start === 0 || start < size; start += CHUNK_BYTES) {
      const chunk = await base64(file.slice(start, start + CHUNK_BYTES))
      model.send_msg({name, chunk, first: start === 0, last: start + CHUNK_BYTES >= size})
    }
  } catch {
    model.send_msg({name, fault: "unread"})
  }
}

export default {
  render({model, el}) {
    render({model, el})
    // One after the other, so that the chunks of two files never mix.
    let queue = Promise.resolve()
    const take = (files) => [...files].forEach((file) => { queue = queue.then(() => upload(model, file)) })
    el.addEventListener("change", ({target}) => {
      take(target.files)
      target.value = ""
    })
    for (const name of ["dragover", "dragleave", "drop"]) {
      el.addEventListener(name, (event) => {
        event.preventDefault()
        el.classList.toggle("dragged", name === "dragover")
        if (name === "drop") take(event.dataTransfer.files)
      })
    }
  },
}
