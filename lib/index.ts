// Declarations that a user's compiler emits have to name these, also where fp-ts is not among the user's own packages.
export type { Either, Left, Right } from 'fp-ts/Either'
export type { None, Option, Some } from 'fp-ts/Option'

export { BeanError, isBeanError, type ErrorCode, type Problem } from './errors/errors'
export { WiringError } from './errors/errors'

export { generic, subtypeOf, type, type TypeOf } from './keys/generic'
export { type ClassId, type GenericId, type LooseClassId, type ValueOf } from './keys/key-types'
export {
  type AnyKey,
  type CallableClass,
  type Class,
  type Codec,
  type Key,
  type Token,
  type Wildcard,
} from './keys/key-types'
export { labelOf } from './keys/key'
export { type Lifetime, type Scope } from './definitions/scope'
export { Any } from './keys/key'
export { tag } from './keys/tag'
export {
  type AnyTag,
  type AppliedTag,
  type NoAttributes,
  type Tag,
  type TagCondition,
  type Tagging,
  type TagQuery,
} from './keys/tag'
export { token, type UnfinishedToken } from './keys/token'

export { bean, type Bean, type UnfinishedBean, type FactoryBean } from './definitions/bean'
export { attributesOf, type BeanInfo } from './definitions/bean-info'
export {
  isFactoryDereference,
  isGeneratedBeanName,
  originalBeanName,
  transformedBeanName,
} from './definitions/bean-info'
export { type BeanOptions } from './definitions/options'
export { absent, moduleTagged, not, present, profile, type Condition } from './definitions/condition'
export { type Filter } from './definitions/filter'
export { type Complete, type MissingBeans, type OpenModule, type Resolved } from './definitions/inference'
export { type Module } from './definitions/inference'
export { combine, copyOf, defineModule, emptyModule, type ModuleOptions, type Part } from './definitions/module'
export { type Provider } from './definitions/selector'
export { type Rule } from './definitions/module'
export { type Dependency, type Selector, type TaggedBean } from './definitions/selector'
export { type UnfinishedSharedBean } from './definitions/bean'
export { supply, type Supply } from './definitions/scope'

export { decorate, type DecoratorOptions, type UnfinishedDecorator } from './plan/rules/decorate'
export { derive, type DerivedFrom } from './plan/rules/derive'
export { family } from './plan/rules/family'
export { override, replaceModule, without } from './plan/rules/override'
export { slice } from './plan/rules/slice'
export { when } from './plan/rules/when'

export { type CloseOptions } from './context/release/close'
export { type Context } from './context/api/context'
export { type BeanEvent } from './context/state/frame'
export { fromInstances } from './context/api/resolve'
export { mapOf } from './context/api/lookup'
export { providerOf } from './context/api/provider'
export { bootstrap, bootstrapOnce, resolve, resolveOrThrow } from './context/api/resolve'
export { type ResolveOptions } from './context/api/resolve'
export { type StartOptions } from './context/api/start'
export { scope } from './context/scopes/scope'
export { deferred } from './context/selectors/queries'
export { all, taggedWith } from './context/selectors/queries'
export { abortSignal, ownContext, self, startSignal, stopSignal } from './context/selectors/own'
export { provider } from './context/selectors/provider'
export { scopedProxy, type ProxySelector } from './context/selectors/scoped-proxy'
export { one, optional, orUndefined } from './context/selectors/queries'
export { struct } from './context/selectors/queries'

// No one writes these. The declarations that a compiler emits for a user's generic helper have to name them.
export { type ArgsOf, type IdsOf, type IsUnion, type NeedOf } from './keys/key-types'
export {
  type AllNeeds,
  type DependencyNeeds,
  type Mentioned,
  type ModuleOf,
  type OneOf,
  type ProvidesOf,
} from './definitions/inference'
export { type Unfinished } from './definitions/bean'
