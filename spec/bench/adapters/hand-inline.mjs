// The transient graph as the one nested expression a person would type: f0(f1(f3(...)), ...).
// Against `hand` it shows the most that generating code could gain over composing closures.
export const reference = true
export const only = ['transient']
export const transient = true
export const key = () => ({ create: undefined })
export function build(defs) {
  const source = new Map()
  const names = defs.map((_, i) => `f${i}`)
  defs.forEach(({ key, deps }, i) => {
    source.set(key, `f${i}(${deps.map((d) => source.get(d))})`)
    key.create = new Function(...names, `return () => ${source.get(key)}`)(...defs.map((d) => d.make))
  })
}
export const get = (_, k) => k.create()
