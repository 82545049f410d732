
// Panel knows a dropped file by its name alone, so a second data.csv becomes "data (2).csv".

function distinctNames({addFilter}) {
  const given = new WeakMap()
  addFilter("LOAD_FILE", async (file, {query}) => {
    if (!query("GET_ALLOW_MULTIPLE")) return file
    const taken = query("GET_ACTIVE_ITEMS").map((item) => given.get(item.source))
    let name = file.name
    for (let copy = 2; taken.includes(name); copy++) {
      name = file.name.replace(/(\.[^.]*)?$/, ` (${copy})$&`)
    }
    given.set(file, name)
    return new File([file], name, {type: file.type})
  })
  return {options: {}}
}

// FilePond runs a plugin only once, provided that it is the same function.
window.FilePond.registerPlugin(window.distinctNames ??= distinctNames)
