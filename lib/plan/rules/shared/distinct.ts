/** Names in which each repeat is numbered. Members that lookups added share their key's label. */
export function withoutRepeats(names: readonly string[]): string[] {
  const taken = new Set(names)
  const given = new Set<string>()
  return names.map((name) => {
    let distinct = name
    for (let count = 1; given.has(distinct) || (distinct !== name && taken.has(distinct)); count++)
      distinct = `${name}#${count}`
    given.add(distinct)
    return distinct
  })
}
