import { once, type Type } from './type'

/** The fields that an opaque type is seen to look for. */
interface HiddenFields {
  readonly names: readonly string[]
  /** Whether it also takes keys of any name, as a record does. */
  readonly isOpen: boolean
}

/** Hands the type an object and watches what it asks of it. One that parses text asks for no field. */
export function hiddenFieldsOf(type: Type, sample: object = {}): HiddenFields | undefined {
  const names = new Set<string>()
  let listsKeys = false
  const note = (name: string | symbol): void => {
    if (typeof name === 'string' && !(name in String.prototype) && name !== 'toJSON') names.add(name)
  }
  const watched = new Proxy(sample, {
    get(target, name): unknown {
      note(name)
      return Reflect.get(target, name)
    },
    has(target, name) {
      note(name)
      return Reflect.has(target, name)
    },
    ownKeys(target) {
      listsKeys = true
      return Reflect.ownKeys(target)
    },
  })
  const isTaken = type.takes(watched)
  const isOpen = isTaken && [...names].every((name) => name in sample) && (listsKeys || !names.size) && !type.takes('0')
  return names.size || isOpen ? { names: [...names], isOpen } : undefined
}

/** The items of an opaque type that is seen to read a list, such as `nonEmptyArray`. */
export function opaqueItemOf(type: Type): Type | undefined {
  let isRead = false
  const watched = new Proxy([Symbol()], {
    get(target, name): unknown {
      isRead ||= name === '0'
      return Reflect.get(target, name)
    },
  })
  const isTaken = type.takes(watched)
  return (isRead || isTaken) && !type.takes('0') ? itemOf(type, (item) => [item]) : undefined
}

/** An item is judged by whether the collection takes it as its only one. */
export function itemOf(collection: Type, collect: (item: unknown) => unknown): Type {
  const item: Type = {
    id: {},
    name: `an item of ${collection.name}`,
    kind: 'opaque',
    literals: collection.literals ?? [],
    takes: (value) => collection.takes(collect(value)),
    hasFallback: () => false,
    isOptional: () => false,
  }
  return { ...item, item: once(() => opaqueItemOf(item)) }
}
