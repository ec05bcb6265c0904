/**
 * A second resolver, written straight from the manual. It has no index, cache or shortcut: it follows every path through
 * the modules, scans every bean for every query, and decides a condition by trying every outcome of the others.
 * It does not know `slice`, `stubMissing` or `inherit`.
 */
import { everyPartOf } from './sketch'
import type * as S from './sketch'

/** The modules with `exports` round a part, innermost first, on one way to it. */
type Walls = S.ModuleSketch[]

type Edit = S.OverrideSketch | S.WithoutSketch

interface Placed {
  sketch: S.Sketch
  ways: Walls[]
  /** The edits that have replaced or removed it. */
  replacedBy: Edit[]
}

interface Bean extends Placed {
  /** What it is now, and what it was written as. The latter decides who sees it. */
  now: S.BeanSketch
  written: S.BeanSketch
  /** The module of its replacement, whose helper it sees first. */
  fake?: S.ModuleSketch
  madeFor?: string
  derivedFrom?: Bean
  isRemoved?: boolean
}

interface Family extends Placed {
  sketch: S.FamilySketch
  now: S.FamilySketch
  members: Map<string, Bean | undefined>
  replacedMembers: Map<string, Bean>
  removals: S.Query[]
}

export interface Level {
  parent: Level | undefined
  parts: Map<S.Sketch, Walls[]>
  beans: Bean[]
  families: Family[]
  /** The members that the wiring needs. */
  listed: Set<Bean>
  problems: Set<string>
  landed: Set<object>
}

interface Asker {
  level: Level
  ways: Walls[]
  self?: Bean
}

const lineageOf = (key: string) => [
  key,
  ...(key === 'Pg' ? ['Db'] : key.startsWith('Jpa<') ? [key.replace('Jpa', 'Repo')] : []),
]
const keysOf = ({ key, as }: S.BeanSketch) => [...lineageOf(key), ...(as ? lineageOf(as) : [])]
const isApplied = (key: string) => key.includes('<')
const lineOf = (level: Level | undefined): Level[] => (level ? [level, ...lineOf(level.parent)] : [])
const askerOf = (bean: Bean, level: Level): Asker => ({
  level,
  self: bean,
  ways: bean.ways.map((walls) => (bean.fake ? [bean.fake, ...walls] : walls)),
})

// Visibility

/** The modules inside which something is visible, with `undefined` among them if it is public. */
function audienceOf(ways: Walls[], keys: string[], tagged: boolean | undefined) {
  const exports = (wall: S.ModuleSketch) =>
    wall.exports!.some((label) =>
      label === 'Red' ? tagged : keys.some((key) => key === label || key.replace(/<.>/, '<*>') === label),
    )
  return ways.flatMap((walls) => {
    const stop = walls.findIndex((wall) => !exports(wall))
    return stop < 0 ? [undefined] : walls.slice(0, stop + 1)
  })
}
const audience = (bean: Bean) => audienceOf(bean.ways, keysOf(bean.written), bean.written.tagged)
const [PUBLIC, HIDDEN] = [100, 200]
const isPublic = (bean: Bean) => audience(bean).includes(undefined)

function distanceTo(visibleIn: (S.ModuleSketch | undefined)[], { ways }: Asker) {
  if (visibleIn.includes(undefined)) return PUBLIC
  return Math.min(
    HIDDEN,
    ...ways.flatMap((walls) => walls.flatMap((wall, steps) => (visibleIn.includes(wall) ? [steps] : []))),
  )
}
const distance = (bean: Bean, asker: Asker, level: Level) =>
  level === asker.level || isPublic(bean) ? distanceTo(audience(bean), asker) : HIDDEN
const least = <T>(items: T[], rank: (item: T) => number) =>
  items.filter((item) => items.every((other) => rank(item) <= rank(other)))

// Queries

function memberOf(family: Family, key: string): Bean | undefined {
  const argument = key.slice(-2, -1)
  const sketchBy = (by: S.FamilySketch): S.BeanSketch | undefined =>
    by.declinesV && argument === 'V'
      ? undefined
      : { ...by, is: 'bean', id: by.id + argument, key, as: by.claimsRepo ? `Repo<${argument}>` : undefined }
  if (!family.members.has(key)) {
    const [own, old] = [sketchBy(family.now), sketchBy(family.sketch)]
    const now = own && { ...own, tagged: own.tagged ?? old?.tagged, primary: own.primary ?? old?.primary }
    family.members.set(key, now && { ...family, now, written: old ?? now, madeFor: key, replacedBy: [] })
  }
  const member = family.replacedMembers.get(key) ?? family.members.get(key)
  return member && family.removals.some((query) => fits(member, query)) ? undefined : member
}

const fits = ({ now }: Bean, query: S.Query) =>
  (query.key === '*' || keysOf(now).includes(query.key)) &&
  (query.named === undefined || now.name === query.named) &&
  (!query.tagged || now.tagged === true) &&
  (query.includeNonSingletons !== false || !now.prototype)

const offersFor = (key: string, families: Family[]) =>
  families.flatMap((family) => {
    const own = key.replace(/^\w+/, family.sketch.generic)
    return isApplied(key) && lineageOf(own).includes(key) ? [{ family, own }] : []
  })

function isMatch(bean: Bean, level: Level, query: S.Query, asker: Asker) {
  const { now } = bean
  const nearer = lineOf(asker.level).slice(0, lineOf(asker.level).indexOf(level))
  const isShadowed = nearer.some((each) =>
    each.beans.some((other) => now.name && other.now.name === now.name && distance(other, asker, each) < HIDDEN),
  )
  return fits(bean, query) && bean !== asker.self && distance(bean, asker, level) < HIDDEN && !isShadowed
}

/** The beans of one level that match, and the members that win over them. */
function matchesAt(level: Level, query: S.Query, asker: Asker) {
  const beans = level.beans.filter((bean) => isMatch(bean, level, query, asker))
  const offers = offersFor(query.key, level.families).flatMap(({ family, own }) => {
    const member = memberOf(family, own)
    const declines = family.sketch.declinesV && own.endsWith('V>')
    const visibleIn = audienceOf(family.ways, lineageOf(own), family.sketch.tagged && !declines)
    const steps = level === asker.level || visibleIn.includes(undefined) ? distanceTo(visibleIn, asker) : HIDDEN
    const wins = steps < HIDDEN && beans.every((bean) => steps < distance(bean, asker, level))
    return member && wins && isMatch(member, level, query, asker)
      ? [{ member, rank: steps * 2 + (own === query.key ? 0 : 1) }]
      : []
  })
  return { beans, members: least(offers, ({ rank }) => rank).map(({ member }) => member) }
}

const searched = (query: S.Query, asker: Asker) => (query.ancestors === false ? [asker.level] : lineOf(asker.level))

const listedAt = (level: Level) =>
  [...level.parts.keys()].flatMap((sketch) =>
    [...level.beans, ...level.listed].filter((bean) => bean.sketch === sketch),
  )

const claimantsAt = (level: Level, query: S.Query, asker: Asker) =>
  listedAt(level).filter((bean) => bean.madeFor && bean.madeFor !== query.key && isMatch(bean, level, query, asker))

function list(query: S.Query, asker: Asker): [Bean, Level][] {
  const each = (at: (level: Level) => Bean[]) =>
    searched(query, asker).flatMap((level) => at(level).map((bean): [Bean, Level] => [bean, level]))
  if (!isApplied(query.key))
    return each((level) => listedAt(level).filter((bean) => isMatch(bean, level, query, asker)))
  const found = each((level) => Object.values(matchesAt(level, query, asker)).flat())
  return found.length ? found : each((level) => claimantsAt(level, query, asker))
}

function winnerOf(beans: Bean[]) {
  const primaries = beans.filter(({ now }) => now.primary)
  const winners = beans.length === 1 ? beans : primaries.length ? primaries : beans.filter(({ now }) => !now.fallback)
  return winners.length === 1 ? winners[0] : undefined
}

function choose(query: S.Query, asker: Asker): [Bean, Level] | 'missing' | 'ambiguous' {
  const nearest = (beans: Bean[], level: Level) => least(beans, (bean) => distance(bean, asker, level))
  const regular = (level: Level) => {
    const { beans, members } = matchesAt(level, query, asker)
    return members.length ? members : nearest(beans, level)
  }
  for (const contendersAt of [regular, (level: Level) => nearest(claimantsAt(level, query, asker), level)]) {
    const level = searched(query, asker).find((each) => contendersAt(each).length)
    const winner = level && winnerOf(contendersAt(level))
    if (level) return winner ? [winner, level] : 'ambiguous'
  }
  return 'missing'
}

/** Law 7: whether two ways to a bean, each taken as if it were the only one, choose different beans. */
function waysDiffer(query: S.Query, asker: Asker) {
  const choices = asker.ways.map((walls) => choose(query, { ...asker, ways: [walls] }))
  return new Set(choices.flatMap((choice) => (typeof choice === 'string' ? [] : [choice[0]]))).size > 1
}

const chooseForAllWays = (query: S.Query, asker: Asker) =>
  waysDiffer(query, asker) ? 'ambiguous' : choose(query, asker)

// Instances

/** What a need gives. It adds the code of whatever is wrong on the way to `problems`. */
function valueOf(need: S.Need, asker: Asker, problems: Set<string>, trail: Bean[]): unknown {
  if (need.select === 'all') return list(need, asker).map((found) => instanceOf(...found, problems, trail))
  const choice = chooseForAllWays(need, asker)
  if (typeof choice !== 'string') return instanceOf(...choice, problems, trail)
  if (choice === 'ambiguous' || need.select === 'one') problems.add(choice)
  return 'none'
}

function instanceOf(bean: Bean, level: Level, problems: Set<string>, trail: Bean[]): S.Value | undefined {
  if (trail.includes(bean)) problems.add('cycle')
  // A tangle has too many paths to follow them all, and each bean of it is tried from the top anyway.
  if (trail.includes(bean) || (trail.length && problems.has('cycle'))) return undefined
  const source =
    bean.derivedFrom && bean.now === bean.written && (bean.sketch as S.DeriveSketch).needsSource
      ? bean.derivedFrom
      : undefined
  const got = source
    ? [instanceOf(...findAgain(source, level), problems, [...trail, bean])]
    : bean.now.needs.map((need) => valueOf(need, askerOf(bean, level), problems, [...trail, bean]))
  const decorators = [...level.parts].flatMap(([sketch, ways]) =>
    sketch.is === 'decorate' && isMatch(bean, level, sketch.query, { level, ways }) ? [sketch.id] : [],
  )
  return { id: bean.now.id, got, decorators }
}

/** The bean of a finished level that is the one which a `derive` saw. */
function findAgain(seen: Bean, from: Level): [Bean, Level] {
  const level = lineOf(from).find(({ parts }) => parts.has(seen.sketch))!
  if (level !== from) return [seen, level]
  const family = level.families.find(({ sketch }) => sketch === seen.sketch)
  return [family ? memberOf(family, seen.madeFor!)! : level.beans.find(({ sketch }) => sketch === seen.sketch)!, level]
}

// Modules and overrides

type Verdicts = Map<S.WhenSketch, boolean>
type Derived = Map<S.Sketch, Bean[]>

function assemble(
  root: S.ModuleSketch,
  parent: Level | undefined,
  verdicts: Verdicts,
  derived: Derived = new Map(),
): Level {
  const parts = new Map<S.Sketch, Walls[]>()
  const edits = new Set<Edit>()
  const fakes = new Map<S.Sketch, S.ModuleSketch>()
  const walk = (sketch: S.Sketch, walls: Walls) => {
    parts.set(sketch, [...(parts.get(sketch) ?? []), walls])
    if (sketch.is === 'module') for (const part of sketch.parts) walk(part, sketch.exports ? [sketch, ...walls] : walls)
    if (sketch.is === 'when' && verdicts.get(sketch)) for (const part of sketch.parts) walk(part, walls)
    if (sketch.is !== 'override' && sketch.is !== 'without') return
    walk(sketch.base, walls)
    edits.add(sketch)
    for (const { part, helper } of replacementsOf(sketch)) {
      if (helper && !fakes.has(part)) fakes.set(part, { is: 'module', parts: [helper], exports: [] })
      if (helper) walk(fakes.get(part)!, walls)
    }
  }
  walk(root, [])
  const level: Level = {
    parent,
    parts,
    beans: [],
    families: [],
    listed: new Set(),
    problems: new Set(),
    landed: new Set(),
  }
  for (const [sketch, ways] of parts) {
    const placed = { sketch, ways, replacedBy: [] }
    if (sketch.is === 'bean') level.beans.push({ ...placed, now: sketch, written: sketch })
    if (sketch.is === 'family')
      level.families.push({
        ...placed,
        sketch,
        now: sketch,
        members: new Map(),
        replacedMembers: new Map(),
        removals: [],
      })
    for (const derivedFrom of derived.get(sketch) ?? []) {
      const { id, key, primary } = sketch as S.DeriveSketch
      const now: S.BeanSketch = { is: 'bean', id, key, primary, needs: [] }
      level.beans.push({ ...placed, now, written: now, derivedFrom })
    }
  }
  for (const edit of edits) applyEdit(edit, level, fakes)
  level.beans = level.beans.filter(({ isRemoved }) => !isRemoved)
  for (const { part, helper } of [...edits].flatMap(replacementsOf))
    if (!level.landed.has(part)) level.beans = level.beans.filter(({ sketch }) => sketch !== helper)
  return level
}

/** Thrown where the reference has no opinion. */
export class Undecided extends Error {}

const replacementsOf = (sketch: S.Sketch) => (sketch.is === 'override' ? sketch.replacements : [])

function applyEdit(edit: Edit, level: Level, fakes: Map<S.Sketch, S.ModuleSketch>) {
  const inside = everyPartOf(edit.base)
  const helpers = inside.flatMap(replacementsOf).map(({ helper }) => helper)
  const isBeneath = ({ sketch }: Placed) => [...inside, ...helpers].includes(sketch)
  const [beans, families] = [level.beans.filter(isBeneath), level.families.filter(isBeneath)]
  // What is left of a bean that two overrides contest is no concern of a module that does not resolve anyway.
  const isContested = ({ replacedBy }: Placed) => replacedBy.some((other) => !inside.includes(other))
  const replacedMembers = families.flatMap((family) => [...family.replacedMembers.values()])
  if ([...beans, ...families, ...replacedMembers].some(isContested)) throw new Undecided()
  const left = beans.filter(({ isRemoved }) => !isRemoved)
  if (edit.is === 'without') applyWithout(edit, left, families, level)
  else applyOverride(edit, left, families, level, fakes)
}

function applyWithout(without: S.WithoutSketch, beans: Bean[], families: Family[], level: Level) {
  const members = offersFor(without.query.key, families).flatMap(({ family, own }) => memberOf(family, own) ?? [])
  if ([...beans, ...members].some((bean) => fits(bean, without.query))) level.landed.add(without)
  // Whether it removes a member that only claims the key depends on who asks for that member.
  else if (families.some(({ now, replacedMembers }) => now.claimsRepo || replacedMembers.size)) throw new Undecided()
  for (const bean of beans.filter((each) => fits(each, without.query)))
    Object.assign(bean, { isRemoved: true, replacedBy: [...bean.replacedBy, without] })
  for (const family of families) {
    family.removals.push(without.query)
    family.replacedBy = [...family.replacedBy, without]
  }
}

function applyOverride(
  override: S.OverrideSketch,
  beans: Bean[],
  families: Family[],
  level: Level,
  fakes: Map<S.Sketch, S.ModuleSketch>,
) {
  const found = override.replacements.map(({ part }) => ({
    part,
    targets:
      part.is === 'family'
        ? families.filter(({ sketch }) => sketch.generic === part.generic)
        : targetsOf(part, beans, families, level),
  }))
  const changed = found.flatMap(({ targets }) => (targets.length === 1 ? [...targets] : []))
  if (new Set(changed).size < changed.length) throw new Undecided()
  for (const { part, targets } of found) {
    if (targets.length) level.landed.add(part)
    if (targets.length > 1) level.problems.add('ambiguous')
    if (targets.length !== 1) continue
    const replacedBy = [...targets[0].replacedBy, override]
    if (part.is === 'family') Object.assign(targets[0], { now: part, members: new Map(), replacedBy })
    else {
      const target = targets[0] as Bean
      const own = Object.fromEntries(Object.entries(part).filter(([, value]) => value !== undefined))
      const change = {
        now: { ...target.now, ...own, name: target.now.name ?? part.name },
        fake: fakes.get(part),
        replacedBy,
      }
      const family = families.find(({ sketch }) => sketch === target.sketch)
      if (family) family.replacedMembers.set(target.madeFor!, { ...target, ...change })
      else Object.assign(target, change)
    }
  }
}

function targetsOf(part: S.BeanSketch, beans: Bean[], families: Family[], level: Level): Bean[] {
  const prefer = (all: Bean[], test: (bean: Bean) => unknown) => (all.some(test) ? all.filter(test) : all)
  const answers = ({ now }: Bean) => keysOf(now).includes(part.key)
  const members = offersFor(part.key, families)
    .flatMap(({ family, own }) => memberOf(family, own) ?? [])
    .filter(answers)
  if (part.name)
    return prefer(
      [...beans, ...members].filter(({ now }) => now.name === part.name),
      ({ madeFor }) => !madeFor,
    )
  const answering = beans.filter(answers)
  const passedOn = (bean: Bean) => {
    const isWrapper = bean.now === bean.written && (bean.sketch as S.DeriveSketch).needsSource
    return answering.find((other) => isWrapper && other === findAgain(bean.derivedFrom!, level)[0]) ?? bean
  }
  const pool = answering.length ? answering : prefer(members, ({ madeFor }) => madeFor === part.key)
  const likely = prefer(
    prefer(pool, ({ now }) => now.key === part.key),
    ({ derivedFrom }) => !derivedFrom,
  )
  const covers = (a: Bean, b: Bean) =>
    isPublic(a) || (!isPublic(b) && audience(b).every((wall) => audience(a).includes(wall)))
  const isRival = (bean: Bean) => covers(bean, likely[0]) && covers(likely[0], bean)
  const winner = likely.length && likely.every(isRival) ? winnerOf(pool.filter(isRival)) : undefined
  const chosen = (winner ? [winner] : likely).map(passedOn)
  if (chosen.length !== 1) return chosen
  const isAskedFor = (rival: Bean) =>
    level.beans.some(
      (bean) =>
        bean.sketch !== rival.sketch &&
        bean.written.needs.some(({ key }) => key === part.key) &&
        distanceTo(audience(rival), { level, ways: bean.ways }) < PUBLIC,
    )
  const isKept = (bean: Bean) =>
    bean.sketch !== chosen[0].sketch &&
    !(covers(bean, chosen[0]) && covers(chosen[0], bean)) &&
    (isPublic(bean) || isAskedFor(bean))
  return [...chosen, ...[...answering, ...members].filter(isKept)]
}

// Conditions

function holds(when: S.WhenSketch, level: Level) {
  const { condition, negated } = when
  if (condition.test === 'profile') return (condition.name === 'on') !== negated
  if (condition.test === 'moduleTagged')
    return (
      lineOf(level).some(({ parts }) => [...parts.keys()].some((sketch) => sketch.is === 'module' && sketch.tagged)) !==
      negated
    )
  return list(condition, { level, ways: level.parts.get(when)! }).length > 0 !== negated
}

/**
 * Judges each condition on the whole module, under every outcome of the others. That shows which it depends on. The next to
 * be decided is one that depends on none, or else a circle that depends on nothing outside it.
 */
function decide(root: S.ModuleSketch, parent: Level | undefined): Verdicts {
  const whens = everyPartOf(root).filter((sketch) => sketch.is === 'when')
  const verdicts: Verdicts = new Map()
  const bare = assemble(root, parent, verdicts)
  for (const when of whens) if (when.condition.test === 'profile') verdicts.set(when, holds(when, bare))
  for (;;) {
    const open = whens.filter((when) => !verdicts.has(when))
    const outcomes = Array.from({ length: 2 ** open.length }, (_, bits) =>
      assemble(root, parent, new Map([...verdicts, ...open.map((when, at) => [when, !!(bits & (1 << at))] as const)])),
    )
    const reached = open.filter((when) => outcomes[0].parts.has(when))
    if (!reached.length) return verdicts
    const bitOf = (when: S.WhenSketch) => 1 << open.indexOf(when)
    const dependsOn = (when: S.WhenSketch, other: S.WhenSketch) =>
      outcomes.some(
        (level, bits) =>
          !(bits & (bitOf(when) | bitOf(other))) && holds(when, level) !== holds(when, outcomes[bits | bitOf(other)]),
      )
    const withAwaited = (when: S.WhenSketch) => {
      const found = new Set([when])
      for (const each of found)
        for (const other of reached) if (!found.has(other) && dependsOn(each, other)) found.add(other)
      return [...found]
    }
    const [circle] = least(reached.map(withAwaited), ({ length }) => length)
    for (const when of circle) verdicts.set(when, holds(when, outcomes[0]))
  }
}

// The whole

function withMembers(level: Level): Level {
  const need = (query: S.Query, asker: Asker) =>
    matchesAt(level, query, asker).members.forEach((member) => level.listed.add(member))
  const visit = (bean: Bean) => {
    for (const query of bean.now.needs) need(query, askerOf(bean, level))
    if (bean.now !== bean.written || !bean.derivedFrom?.madeFor || !(bean.sketch as S.DeriveSketch).needsSource) return
    const [source, home] = findAgain(bean.derivedFrom, level)
    if (home === level) level.listed.add(source)
  }
  level.beans.forEach(visit)
  for (const [sketch, ways] of level.parts) if (sketch.is === 'derive') need(sketch.from, { level, ways })
  level.listed.forEach(visit)
  return level
}

function withDerived(root: S.ModuleSketch, parent: Level | undefined, verdicts: Verdicts): Level {
  const level = withMembers(assemble(root, parent, verdicts))
  const derived: Derived = new Map()
  for (const [sketch, ways] of level.parts)
    if (sketch.is === 'derive')
      derived.set(
        sketch,
        list(sketch.from, { level, ways }).map(([bean]) => bean),
      )
  const whole = withMembers(assemble(root, parent, verdicts, derived))
  // An override that moves on to a derived bean must not change what a derive matches.
  for (const seen of listedAt(level).filter(({ replacedBy }) => replacedBy.length)) {
    const [bean] = findAgain(seen, whole)
    if (!bean || bean.replacedBy.at(-1) === seen.replacedBy.at(-1)) continue
    for (const [sketch, ways] of level.parts) {
      const isSeen = sketch.is === 'derive' && distance(seen, { level, ways }, level) < HIDDEN
      if (isSeen && fits(seen, sketch.from) !== fits(bean, sketch.from)) whole.problems.add('ambiguous')
    }
  }
  return whole
}

/** Two beans may have one name if both are private, no way sees both, and no shared bean is given both. */
function hasDuplicateName(level: Level) {
  const beans = listedAt(level)
  const seenOnWays = [...level.parts.values()]
    .flat()
    .map((walls) => beans.filter((bean) => bean.now.name && distance(bean, { level, ways: [walls] }, level) < HIDDEN))
  const isShared = ({ ways }: Bean) =>
    ways.some((walls) => walls.length !== ways[0].length || walls.some((wall, at) => wall !== ways[0][at]))
  const targetsOfNeed = (need: S.Need, asker: Asker) =>
    (need.select === 'all' ? list(need, asker) : [chooseForAllWays(need, asker)]).flatMap((found) =>
      typeof found === 'string' ? [] : [found[0]],
    )
  const given = beans
    .filter(isShared)
    .map((bean) => bean.now.needs.flatMap((need) => targetsOfNeed(need, askerOf(bean, level))))
  const clash = (a: Bean, b: Bean) =>
    isPublic(a) || [...seenOnWays, ...given].some((together) => together.includes(a) && together.includes(b))
  return beans.some((a) => beans.some((b) => a !== b && a.now.name && a.now.name === b.now.name && clash(a, b)))
}

/** The innermost level of a line of modules, or the codes of the problems of the first that has any. */
export function resolveNaively(world: S.ModuleSketch[]): Level | string[] {
  let parent: Level | undefined
  for (const root of world) {
    const level = withDerived(root, parent, decide(root, parent))
    const { problems } = level
    const allOn: Verdicts = new Map(
      everyPartOf(root).flatMap((sketch) => (sketch.is === 'when' ? [[sketch, true]] : [])),
    )
    for (const sketch of level.parts.keys())
      for (const part of sketch.is === 'without' ? [sketch] : replacementsOf(sketch).map((each) => each.part))
        if (!level.landed.has(part) && !withDerived(root, parent, allOn).landed.has(part))
          problems.add('invalid-definition')
    if (hasDuplicateName(level)) problems.add('duplicate-name')
    for (const bean of listedAt(level)) instanceOf(bean, level, problems, [])
    if (problems.size) return [...problems].sort()
    parent = level
  }
  return parent!
}

/** What a lookup gives, or `'fails'`. */
export function lookUpNaively(level: Level, need: S.Need): unknown {
  const problems = new Set<string>()
  const value = valueOf(need, { level, ways: [] }, problems, [])
  return problems.size ? 'fails' : value
}
