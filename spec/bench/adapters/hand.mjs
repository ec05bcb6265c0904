// No container: a key is the variable itself, singletons are built eagerly in the given order.
// No lookup, laziness, cycle check or disposal. A floor, not a competitor.
export const reference = true
export const transient = true
export const key = () => ({ value: undefined, create: undefined, slot: -1 })

const read = (k) => k.create ?? (k.slot < 0 ? () => k.value : (scope) => scope[k.slot])
function closure({ deps, make }) {
  const [a, b, c] = deps.map(read)
  switch (deps.length) {
    case 0:
      return make
    case 1:
      return (s) => make(a(s))
    case 2:
      return (s) => make(a(s), b(s))
    default:
      return (s) => make(a(s), b(s), c(s))
  }
}

export function build(defs) {
  const root = { scoped: [], slots: 0 }
  for (const def of defs) {
    const { key, deps, make, life, tag } = def
    if (life === 'singleton') {
      key.value = make(deps[0]?.value, deps[1]?.value, deps[2]?.value)
      if (tag) (tag.value ??= []).push(key.value)
    } else if (life === 'transient') key.create = closure(def)
    else {
      key.slot = root.slots++
      if (life === 'scoped') root.scoped.push({ slot: key.slot, create: closure(def) })
    }
  }
  return root
}
export const get = (c, k) => k.value ?? (k.slot < 0 ? k.create() : c[k.slot])
export const all = (_, tag) => tag.value
export function child(parent, k, value) {
  k.value = value
  return parent
}
export function openScope(root, k, value) {
  const scope = new Array(root.slots)
  scope[k.slot] = value
  for (const { slot, create } of root.scoped) scope[slot] = create(scope)
  return scope
}
export function closeScope() {}
