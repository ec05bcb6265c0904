import { bean, token, type BeanOptions, type Dependency, type Key } from 'beanfold'

export const keys = (...labels: string[]) => labels.map((label) => token(label).of<unknown>())

/** Makes disposable beans, and writes down `+name` when one is made and `-name` when it is disposed. */
export function ledger() {
  const log: string[] = []
  const resource = (name: string) => {
    log.push(`+${name}`)
    return { name, [Symbol.dispose]: () => void log.push(`-${name}`) }
  }
  const nameOf = (key: Key) => (key as { label: string }).label
  return {
    log,
    resource,
    disposed: () => log.filter((entry) => entry.startsWith('-')).map((entry) => entry.slice(1)),
    sync: (key: Key, options: BeanOptions = {}, ...needs: Dependency[]) =>
      bean(key, options)
        .needs(...needs)
        .make((...got) => Object.assign(resource(nameOf(key)), { got })),
    async: (key: Key, until: () => unknown, options: BeanOptions = {}, ...needs: Dependency[]) =>
      bean(key, options)
        .needs(...needs)
        .makeAsync(async (...got) => {
          log.push(`?${nameOf(key)}`)
          await until()
          return Object.assign(resource(nameOf(key)), { got })
        }),
  }
}
