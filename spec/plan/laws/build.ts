/** Turns sketches into real modules and contexts. */
import * as B from 'beanfold'
import { stubMissing } from 'beanfold/testing'
import { isLeft } from 'fp-ts/Either'
import { toUndefined, type Option } from 'fp-ts/Option'
import type { BeanSketch, ModuleSketch, Need, Query, Sketch, Test, Value } from './sketch'

const Db = B.token('Db').of<unknown>()
const Repo = B.generic('Repo', (_: B.Key) => B.type<unknown>())
const GENERICS: Record<string, (argument: B.Key) => B.Key> = {
  Repo,
  Jpa: B.generic('Jpa', (_: B.Key) => B.type<unknown>(), { extends: (entity) => [Repo(entity)] }),
  Mongo: B.generic('Mongo', (_: B.Key) => B.type<unknown>()),
}
const TOKENS: Record<string, B.Key> = { Db, Pg: B.token('Pg').extends(Db).of<unknown>(), '*': B.Any }
const Red = B.tag('Red')

export function keyOf(label: string): B.Key {
  const [, generic, argument] = /^(\w+)<(.+)>$/.exec(label) ?? []
  return generic ? GENERICS[generic](keyOf(argument)) : (TOKENS[label] ??= B.token(label).of<unknown>())
}

export const filterOf = ({ named, tagged, ancestors, includeNonSingletons }: Query): B.Filter | undefined =>
  [named, tagged, ancestors, includeNonSingletons].every((part) => part === undefined)
    ? undefined
    : { named, tagged: tagged ? Red : undefined, ancestors, includeNonSingletons }

export function dependencyOf(need: Need): B.Dependency {
  const [key, filter] = [keyOf(need.key), filterOf(need)]
  return need.select === 'one' && !filter ? key : B[need.select](key, filter)
}

/** What a dependency gave, with an option opened. */
export const opened = (need: Need, got: unknown) =>
  need.select === 'optional' ? (toUndefined(got as Option<unknown>) ?? 'none') : got

/** Every instance that a factory has made since the last `resolveAll`. */
export const made: Value[] = []

function instance(id: string, got: unknown[]) {
  made.push({ id, got, decorators: [] })
  return made.at(-1)!
}

const beanOf = ({ id, key, as, name, tagged, primary, fallback, prototype, needs }: BeanSketch) =>
  B.bean(keyOf(key), {
    as: as ? [keyOf(as)] : undefined,
    name,
    tags: tagged ? [Red] : undefined,
    primary,
    fallback,
    scope: prototype ? 'prototype' : undefined,
  })
    .needs(...needs.map(dependencyOf))
    .make((...got) =>
      instance(
        id,
        got.map((each, index) => opened(needs[index], each)),
      ),
    )

export const conditionOf = (test: Test) =>
  test.test === 'profile'
    ? B.profile(test.name)
    : test.test === 'present'
      ? B.present(keyOf(test.key), filterOf(test))
      : B.moduleTagged(Red)

/** A sketch is built once, so that a parent and its child can share it. */
export function modulesOf(world: ModuleSketch[]): B.Module[] {
  const built = new Map<Sketch, B.Part>()
  const partOf = (sketch: Sketch): B.Part => built.get(sketch) ?? built.set(sketch, build(sketch)).get(sketch)!
  const build = (sketch: Sketch): B.Part => {
    switch (sketch.is) {
      case 'bean':
        return beanOf(sketch)
      case 'family':
        return B.family(GENERICS[sketch.generic] as typeof Repo, (entity) => {
          const argument = B.labelOf(entity)
          if (sketch.declinesV && argument === 'V') return undefined
          const as = sketch.claimsRepo ? `Repo<${argument}>` : undefined
          return beanOf({ ...sketch, is: 'bean', id: sketch.id + argument, key: `${sketch.generic}<${argument}>`, as })
        })
      case 'module':
        if (sketch.original) return B.copyOf(partOf(sketch.original) as B.Module)
        return B.defineModule('m', sketch.parts.map(partOf), {
          exports: sketch.exports?.map((label) => (label === 'Red' ? Red : keyOf(label))),
          tags: sketch.tagged ? [Red] : [],
        })
      case 'when': {
        const condition = conditionOf(sketch.condition)
        return B.when(sketch.negated ? B.not(condition) : condition, sketch.parts.map(partOf))
      }
      case 'override':
        return B.override(
          partOf(sketch.base) as B.Module,
          sketch.replacements.map(({ part, helper }) =>
            helper
              ? B.defineModule('fake', [partOf(helper), partOf(part)], { exports: [keyOf((part as BeanSketch).key)] })
              : partOf(part),
          ),
        )
      case 'without':
        return B.without(partOf(sketch.base) as B.Module, keyOf(sketch.query.key), filterOf(sketch.query))
      case 'slice':
        return B.slice(partOf(sketch.base) as B.Module, sketch.needs.map(dependencyOf))
      case 'stubMissing':
        return stubMissing(partOf(sketch.base) as B.Module, (key) => instance(`stub ${B.labelOf(key)}`, []))
      case 'derive':
        return B.derive(keyOf(sketch.from.key), filterOf(sketch.from) ?? {}, ({ ref }) =>
          B.bean(keyOf(sketch.key), { primary: sketch.primary })
            .needs(...(sketch.needsSource ? [ref] : []))
            .make((...got) => instance(sketch.id, got)),
        )
      case 'decorate':
        return B.decorate(keyOf(sketch.query.key), filterOf(sketch.query)).with((inner) => {
          const value = inner as Value
          return { ...value, decorators: [...value.decorators, sketch.id] }
        })
    }
  }
  return world.map(partOf) as B.Module[]
}

export const PROFILES = { profiles: ['on'] }

/** The innermost context of a line of modules, or the codes of the problems of the first that has any. */
export function resolveAll(modules: B.Module[], inherit = false): B.Context | string[] {
  made.length = 0
  let context: B.Context | undefined
  for (const module of modules) {
    const result = context ? context.child(module, { inherit }) : B.resolve(module, PROFILES)
    if (isLeft(result)) return result.left.problems.map(({ code }) => code).sort()
    context = result.right
  }
  return context!
}

export const contextFor = (world: ModuleSketch[]) => resolveAll(modulesOf(world), world[0].inherit)

/** What a lookup gives, or `'fails'`. */
export function lookUp(context: B.Context, need: Need): unknown {
  const result = context.tryGet(dependencyOf(need))
  return isLeft(result) ? 'fails' : opened(need, result.right)
}

/** An answer as text, without the order of lists and decorators, which follows the order of modules. */
export function unordered(answer: unknown): string {
  if (Array.isArray(answer)) return `[${answer.map(unordered).sort().join()}]`
  if (typeof answer !== 'object') return answer as string
  const { id, got, decorators } = answer as Value
  return `${id}(${got.map(unordered).join()})${decorators.toSorted().join('')}`
}
