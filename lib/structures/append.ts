/** Adds a value to the list of a key, unless it is the last one there already. */
export function append<K, V>(index: Map<K, V[]>, key: K, value: V): void {
  const values = index.get(key)
  if (!values) index.set(key, [value])
  else if (values[values.length - 1] !== value) values.push(value)
}
