/** Modules as plain data, in a world so small that rules and beans collide all the time. */
import fc from 'fast-check'

/** `Pg` extends `Db`, and each `Jpa<X>` extends `Repo<X>`. A `Mongo<X>` is a `Repo<X>` only where its bean says so. */
export const PLAIN = ['Db', 'Pg', 'Log']
export const APPLIED = ['Repo<U>', 'Repo<V>', 'Jpa<U>', 'Mongo<U>']
export const KEYS = [...PLAIN, ...APPLIED]

export interface Query {
  key: string
  named?: string
  tagged?: boolean
  ancestors?: boolean
  includeNonSingletons?: boolean
}

export interface Need extends Query {
  select: 'one' | 'optional' | 'all'
}

export interface BeanSketch {
  is: 'bean'
  id: string
  key: string
  as?: string
  name?: string
  tagged?: boolean
  primary?: boolean
  fallback?: boolean
  prototype?: boolean
  needs: Need[]
}

export interface FamilySketch {
  is: 'family'
  id: string
  generic: string
  declinesV: boolean
  claimsRepo: boolean
  tagged?: boolean
  primary?: boolean
  needs: Need[]
}

export interface ModuleSketch {
  is: 'module'
  parts: Sketch[]
  /** Keys, `Repo<*>` for a wildcard, and `Red` for the tag. */
  exports?: string[]
  tagged?: boolean
  /** If set, it is built by `copyOf` of that module, of which it is a deep copy. */
  original?: ModuleSketch
  /** For the module of a child, the option of that name. */
  inherit?: boolean
}

export type Test = { test: 'profile'; name: string } | ({ test: 'present' } & Query) | { test: 'moduleTagged' }

export interface WhenSketch {
  is: 'when'
  condition: Test
  negated: boolean
  parts: Sketch[]
}

export interface OverrideSketch {
  is: 'override'
  base: ModuleSketch
  /** A helper is a private `Log` that comes in one module with its replacement. */
  replacements: { part: BeanSketch | FamilySketch; helper?: BeanSketch }[]
}

export interface WithoutSketch {
  is: 'without'
  base: ModuleSketch
  query: Query
}

export interface SliceSketch {
  is: 'slice'
  base: ModuleSketch
  needs: Need[]
}

export interface StubSketch {
  is: 'stubMissing'
  base: ModuleSketch
}

export interface DeriveSketch {
  is: 'derive'
  id: string
  from: Query
  key: string
  primary?: boolean
  needsSource: boolean
}

export interface DecorateSketch {
  is: 'decorate'
  id: string
  query: Query
}

/** A part that two modules share is one object in both. */
export type Sketch =
  | BeanSketch
  | FamilySketch
  | ModuleSketch
  | WhenSketch
  | OverrideSketch
  | WithoutSketch
  | SliceSketch
  | StubSketch
  | DeriveSketch
  | DecorateSketch

export const innerOf = (sketch: Sketch): Sketch[] =>
  'base' in sketch ? [sketch.base] : 'parts' in sketch ? sketch.parts : []

export function everyPartOf(...roots: Sketch[]) {
  const found = new Set(roots)
  for (const sketch of found) for (const inner of innerOf(sketch)) found.add(inner)
  return [...found]
}

/** Choices that are read from a list of numbers, so that fast-check shrinks a world towards the first of each choice. */
export class Dice {
  private next = 0
  constructor(private readonly rolls: number[]) {}
  below = (limit: number) => (this.rolls[this.next++] ?? 0) % limit
  pick = <T>(...options: T[]) => options[this.below(options.length)]
  /** True one time in `odds`, and otherwise unset. */
  oneIn = (odds: number) => (this.below(odds) === odds - 1 ? true : undefined)
  some = <T>(most: number, make: () => T) => Array.from({ length: this.below(most + 1) }, make)
  shuffled = <T>(items: T[]) => {
    const rest = [...items]
    return items.map(() => rest.splice(this.below(rest.length), 1)[0])
  }
}

export const dice = fc
  .array(fc.noBias(fc.nat(27_719)), { minLength: 400, maxLength: 400 })
  .map((rolls) => ({ roll: () => new Dice(rolls) }))

export const queryBy = (d: Dice, key = d.pick(...KEYS)): Query => ({
  key,
  named: d.oneIn(12) && d.pick('x', 'y'),
  tagged: d.oneIn(6),
  ancestors: d.oneIn(12) && false,
  includeNonSingletons: d.oneIn(12) && false,
})

export const needBy = (d: Dice): Need => ({
  select: d.pick('all', 'all', 'optional', 'optional', 'one'),
  ...queryBy(d),
})

/**
 * A root module and its line of children. With `claims`, a member may answer for further keys through `as`. With `partial`,
 * there are slices and stand-ins. With `tangled`, most parts are conditions and edits, and they are about two keys.
 * With `shared`, libraries list one module, whose beans need those keys. With `inheriting`, children inherit, and list
 * parts of their ancestors.
 */
export function worldBy(
  d: Dice,
  {
    claims = true,
    partial = false,
    tangled = false,
    shared = false,
    inheriting = false,
    levels = d.pick(1, 1, 2),
  } = {},
): ModuleSketch[] {
  const keys = tangled || shared ? d.pick(['Db', 'Pg'], ['Db', 'Log'], ['Repo<U>', 'Jpa<U>']) : KEYS
  let ids = 0
  let conditions = 0
  let made: Sketch[] = []
  const needs = () => (d.oneIn(tangled ? 12 : 3) ? [needBy(d)] : [])
  const bean = (key = d.pick(...keys)): BeanSketch => ({
    is: 'bean',
    id: `b${ids++}`,
    key,
    as: d.oneIn(10) && d.pick('Db', 'Repo<U>'),
    name: d.oneIn(10) && d.pick('x', 'y'),
    tagged: d.oneIn(4),
    primary: d.oneIn(5),
    fallback: d.oneIn(5),
    prototype: d.oneIn(6),
    needs: needs(),
  })
  const family = (generic = d.pick('Repo', 'Repo', 'Jpa', 'Mongo')): FamilySketch => ({
    is: 'family',
    id: `f${ids++}`,
    generic,
    declinesV: !!d.oneIn(4),
    claimsRepo: claims && generic === 'Mongo',
    tagged: d.oneIn(3),
    primary: d.oneIn(4),
    needs: needs(),
  })
  const parts = (depth: number) => [part(depth), ...d.some(depth ? 2 : 4, () => part(depth))]
  const module = (depth: number): ModuleSketch => ({
    is: 'module',
    parts: parts(depth + 1),
    exports: d.oneIn(2) && d.some(4, () => d.pick(...keys, 'Repo<*>', 'Red')),
    tagged: d.oneIn(5),
  })
  const condition = (): Test => {
    // The reference resolver tries every outcome of these, so there are few.
    if (d.oneIn(4) || ++conditions > 4) return { test: 'profile', name: d.pick('on', 'on', 'off') }
    return d.oneIn(8) ? { test: 'moduleTagged' } : { test: 'present', ...queryBy(d, d.pick(...keys)) }
  }
  const override = (depth: number): Sketch => {
    const base = module(depth)
    const targets = everyPartOf(base).filter(({ is }) => is === 'bean' || is === 'family' || is === 'derive')
    const replacement = () => {
      const target = d.pick(...targets) as BeanSketch | FamilySketch | DeriveSketch | undefined
      if (target?.is === 'family')
        return { part: d.oneIn(2) ? family(target.generic) : { ...bean(`${target.generic}<U>`), name: undefined } }
      const part = {
        ...bean(d.oneIn(8) ? 'Db' : target?.key),
        name: target?.is === 'bean' && d.oneIn(2) ? target.name : undefined,
      }
      return { part, helper: part.key === 'Log' ? undefined : d.oneIn(4) && { ...bean('Log'), as: undefined } }
    }
    const replacements = [replacement(), ...(d.oneIn(5) ? [replacement()] : [])]
    const withoutAs = (each: (typeof replacements)[number]) => ({ ...each, part: { ...each.part, as: undefined } })
    return { is: 'override', base, replacements: replacements.map((each) => (claims ? each : withoutAs(each))) }
  }
  const without = (depth: number): Sketch => {
    const base = module(depth)
    const target = d.pick(...everyPartOf(base).filter((sketch) => sketch.is === 'bean' || sketch.is === 'family'))
    const key = target?.is === 'family' ? `${target.generic}<U>` : (target?.key ?? 'Db')
    const named = target?.is === 'bean' && d.oneIn(2) ? target.name : undefined
    return { is: 'without', base, query: { key, named, tagged: d.oneIn(2) && target?.tagged } }
  }
  const partOfWhole = (depth: number): Sketch =>
    d.oneIn(3)
      ? {
          is: 'stubMissing',
          base: {
            is: 'module',
            parts: [module(depth), { ...bean(), needs: [{ select: 'one', key: d.pick(...keys) }] }],
          },
        }
      : { is: 'slice', base: module(depth), needs: d.some(3, () => ({ ...needBy(d), key: d.pick(...keys) })) }
  /** Enough beans of one key for the shortcuts that large pools take. */
  const crowd = (): Sketch => {
    const key = d.pick('Db', 'Repo<U>')
    const member = (): BeanSketch => ({
      is: 'bean',
      id: `b${ids++}`,
      key,
      fallback: true,
      name: d.oneIn(24) && 'x',
      needs: [],
    })
    const hidden = (): Sketch => ({ is: 'module', parts: [member()], exports: [] })
    return { is: 'module', parts: Array.from({ length: 10 }, d.pick<() => Sketch>(member, hidden)) }
  }
  const copy = (): Sketch => {
    const original = d.pick(...made.filter((sketch) => sketch.is === 'module')) as ModuleSketch | undefined
    if (!original) return bean()
    const added = everyPartOf(original).filter((sketch) => sketch.is === 'when' && sketch.condition.test !== 'profile')
    if (conditions + added.length > 4) return original
    conditions += added.length
    return { ...structuredClone(original), original }
  }
  const libraries = (): Sketch[] => {
    const user = { ...bean('User'), needs: [{ ...needBy(d), select: d.pick('optional', 'one'), key: d.pick(...keys) }] }
    const modules: Sketch[] = [{ is: 'module', parts: [user as BeanSketch], exports: d.oneIn(2) && ['User'] }]
    for (let count = 2 + d.below(3); count > 0; count--) {
      const own = d.some(1, () =>
        d.pick<() => Sketch>(
          bean,
          bean,
          () => ({ ...bean(), name: 'x' }),
          () => part(2),
        )(),
      )
      modules.push({
        is: 'module',
        parts: [d.pick(...modules), ...d.some(1, () => d.pick(...modules)), ...own],
        exports: ['User'],
      })
    }
    return [...modules.slice(1), ...d.some(1, bean)]
  }
  const part = (depth: number): Sketch => {
    const leaves: (() => Sketch)[] = [
      () => bean(),
      () => bean(),
      () => bean(),
      () => family(),
      () => (d.oneIn(3) ? copy() : made.length ? d.pick(...made) : bean()),
      () =>
        d.pick<() => Sketch>(
          () => ({ is: 'decorate', id: `d${ids++}`, query: queryBy(d) }),
          () => ({
            is: 'derive',
            id: `r${ids++}`,
            from: queryBy(d),
            key: d.pick(...KEYS),
            primary: d.oneIn(3),
            needsSource: !d.oneIn(3),
          }),
        )(),
    ]
    const holders: (() => Sketch)[] = [
      () => module(depth),
      () => ({ is: 'when', condition: condition(), negated: !!d.oneIn(2), parts: parts(depth + 1) }),
      () => ({ is: 'when', condition: condition(), negated: !!d.oneIn(3), parts: [part(depth + 1)] }),
      () => (d.oneIn(4) ? crowd() : d.oneIn(2) ? override(depth) : module(depth)),
    ]
    const [, wide, narrow] = holders
    const edit = () => d.pick(without, override)(depth)
    holders.push(() => (d.oneIn(2) ? without(depth) : module(depth)))
    if (tangled) holders.push(...(depth ? [edit] : [wide, wide, wide, narrow, narrow, narrow, narrow, edit]))
    if (partial) holders.push(() => partOfWhole(depth))
    const sketch = d.pick(...leaves, ...(depth < 3 ? holders : []))()
    made.push(sketch)
    return sketch
  }
  return Array.from({ length: levels }, () => {
    const inherited = inheriting && made.length ? [d.pick(...made), d.pick(...made)] : []
    if (!inheriting) [made, conditions] = [[], 0]
    return { is: 'module', parts: [...inherited, ...(shared ? libraries() : parts(0))], inherit: inheriting }
  })
}

/**
 * A copy of a sketch in which `change` has been applied to each part, innermost first. Shared parts stay shared, and what
 * `copyOf` gave is written out.
 */
export function mapSketch<S extends Sketch>(
  root: S,
  change: (sketch: Sketch) => Sketch,
  copies = new Map<Sketch, Sketch>(),
): S {
  const copy = (sketch: Sketch): Sketch => {
    if (!copies.has(sketch)) {
      const inner = innerOf(sketch).map(copy)
      const whole =
        'base' in sketch
          ? { ...sketch, base: inner[0] }
          : 'parts' in sketch
            ? { ...sketch, parts: inner, original: undefined }
            : sketch
      copies.set(sketch, change(whole as Sketch))
    }
    return copies.get(sketch)!
  }
  return copy(root) as S
}

/** The same for a line of modules, which may share parts. */
export function mapWorld(world: ModuleSketch[], change: (sketch: Sketch) => Sketch) {
  const copies = new Map<Sketch, Sketch>()
  return world.map((root) => mapSketch(root, change, copies))
}

/** What a bean is: who it is, what it was given, and which decorators wrap it. */
export interface Value {
  id: string
  got: unknown[]
  decorators: string[]
}
